name: ss1b
source: pysrat
table: ss1b
kind: events
unit: seconds
suite: musa
credit: Musa, Software Reliability Data, 1979; from the pysrat package
