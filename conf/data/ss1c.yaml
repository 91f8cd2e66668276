name: ss1c
source: pysrat
table: ss1c
kind: events
unit: seconds
suite: musa
credit: Musa, Software Reliability Data, 1979; from the pysrat package
