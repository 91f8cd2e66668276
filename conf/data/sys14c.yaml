name: sys14c
source: pysrat
table: sys14c
kind: events
unit: seconds
suite: musa
credit: Musa, Software Reliability Data, 1979; from the pysrat package
