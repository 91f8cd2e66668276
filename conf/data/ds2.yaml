name: ds2
source: workbook
table: DATA2
kind: grouped
unit: CPU seconds
suite: karunanithi
credit: Karunanithi, Whitley & Malaiya 1992; from SFRAT's workbook (MIT)
