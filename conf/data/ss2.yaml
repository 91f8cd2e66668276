name: ss2
source: pysrat
table: ss2
kind: events
unit: seconds
suite: musa
credit: Musa, Software Reliability Data, 1979; from the pysrat package
