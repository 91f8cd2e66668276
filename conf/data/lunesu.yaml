name: lunesu
source: trackers
series: null  # null loads every series of this suite (a named group of data sets)
credit: M. I. Lunesu's PhD thesis, via Derek Jones (no licence stated)
