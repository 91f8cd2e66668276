name: ds4
source: workbook
table: DATA4
kind: grouped
unit: CPU time units
suite: karunanithi
credit: Karunanithi, Whitley & Malaiya 1992; from SFRAT's workbook (MIT)
