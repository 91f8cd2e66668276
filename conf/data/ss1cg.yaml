name: ss1cg
source: pysrat
table: ss1cg
kind: grouped
unit: days
suite: musa_daily
credit: Musa, Software Reliability Data, 1979; from the pysrat package
