name: ss1a
source: pysrat
table: ss1a
kind: events
unit: seconds
suite: musa
credit: Musa, Software Reliability Data, 1979; from the pysrat package
