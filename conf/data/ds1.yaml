name: ds1
source: workbook
table: DATA1
kind: grouped
unit: CPU time units
suite: karunanithi
credit: Karunanithi, Whitley & Malaiya 1992; from SFRAT's workbook (MIT)
