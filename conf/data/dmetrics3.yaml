name: dmetrics3
source: pysrat
table: dmetrics3
kind: grouped
unit: days
suite: dmetrics
credit: Daily faults, test cases and coverage; from the pysrat package (Okamura, MIT)
