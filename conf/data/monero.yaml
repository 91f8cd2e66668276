name: monero
source: trackers
series: null  # null loads every series of this suite (a named group of data sets)
credit: archived by PyXMR2025 (no licence stated)
