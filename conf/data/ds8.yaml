name: ds8
source: workbook
table: DATA8
kind: grouped
unit: days
suite: karunanithi
credit: Karunanithi, Whitley & Malaiya 1992; from SFRAT's workbook (MIT)
