name: csr3
source: workbook
table: CSR3
kind: events
unit: time units
suite: lyu
credit: Lyu, Handbook of Software Reliability Engineering, 1996; from SFRAT's workbook (MIT)
