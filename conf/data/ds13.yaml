name: ds13
source: workbook
table: DATA13
kind: events
unit: hours
suite: karunanithi
credit: Karunanithi, Whitley & Malaiya 1992; from SFRAT's workbook (MIT)
