name: dmetrics1
source: pysrat
table: dmetrics1
kind: grouped
unit: days
suite: dmetrics
credit: Daily faults, test cases and coverage; from the pysrat package (Okamura, MIT)
