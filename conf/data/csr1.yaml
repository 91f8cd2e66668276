name: csr1
source: workbook
table: CSR1
kind: events
unit: time units
suite: lyu
credit: Lyu, Handbook of Software Reliability Engineering, 1996; from SFRAT's workbook (MIT)
