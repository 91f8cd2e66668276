name: ss1ag
source: pysrat
table: ss1ag
kind: grouped
unit: days
suite: musa_daily
credit: Musa, Software Reliability Data, 1979; from the pysrat package
