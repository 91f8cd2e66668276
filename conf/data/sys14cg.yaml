name: sys14cg
source: pysrat
table: sys14cg
kind: grouped
unit: days
suite: musa_daily
credit: Musa, Software Reliability Data, 1979; from the pysrat package
