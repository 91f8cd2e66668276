name: ds11
source: workbook
table: DATA11
kind: events
unit: hours
suite: karunanithi
credit: Karunanithi, Whitley & Malaiya 1992; from SFRAT's workbook (MIT)
