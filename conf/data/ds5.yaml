name: ds5
source: workbook
table: DATA5
kind: grouped
unit: months
suite: karunanithi
credit: Karunanithi, Whitley & Malaiya 1992; from SFRAT's workbook (MIT)
