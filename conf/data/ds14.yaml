name: ds14
source: workbook
table: DATA14
kind: grouped
unit: days
suite: karunanithi
credit: Karunanithi, Whitley & Malaiya 1992; from SFRAT's workbook (MIT)
