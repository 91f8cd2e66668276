name: sys4g
source: pysrat
table: sys4g
kind: grouped
unit: days
suite: musa_daily
credit: Musa, Software Reliability Data, 1979; from the pysrat package
