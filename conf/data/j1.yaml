name: j1
source: workbook
table: J1
kind: grouped
unit: weeks
suite: lyu
credit: Lyu, Handbook of Software Reliability Engineering, 1996; from SFRAT's workbook (MIT)
