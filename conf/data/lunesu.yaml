name: lunesu
source: trackers
series: null  # null: the whole suite
credit: M. I. Lunesu's PhD thesis, via Derek Jones (no licence stated)
