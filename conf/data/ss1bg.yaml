name: ss1bg
source: pysrat
table: ss1bg
kind: grouped
unit: days
suite: musa_daily
credit: Musa, Software Reliability Data, 1979; from the pysrat package
