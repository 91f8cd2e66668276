name: ds3
source: workbook
table: DATA3
kind: grouped
unit: days
suite: karunanithi
credit: Karunanithi, Whitley & Malaiya 1992; from SFRAT's workbook (MIT)
