name: sys6g
source: pysrat
table: sys6g
kind: grouped
unit: days
suite: musa_daily
credit: Musa, Software Reliability Data, 1979; from the pysrat package
