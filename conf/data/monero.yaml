name: monero
source: trackers
series: null  # null: the whole suite
credit: archived by PyXMR2025 (no licence stated)
