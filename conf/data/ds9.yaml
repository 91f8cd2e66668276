name: ds9
source: workbook
table: DATA9
kind: grouped
unit: days
suite: karunanithi
credit: Karunanithi, Whitley & Malaiya 1992; from SFRAT's workbook (MIT)
