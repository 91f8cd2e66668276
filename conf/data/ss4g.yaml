name: ss4g
source: pysrat
table: ss4g
kind: grouped
unit: days
suite: musa_daily
credit: Musa, Software Reliability Data, 1979; from the pysrat package
