name: ds12
source: workbook
table: DATA12
kind: events
unit: hours
suite: karunanithi
credit: Karunanithi, Whitley & Malaiya 1992; from SFRAT's workbook (MIT)
