name: j5
source: workbook
table: J5
kind: grouped
unit: intervals
suite: lyu
credit: Lyu, Handbook of Software Reliability Engineering, 1996; from SFRAT's workbook (MIT)
