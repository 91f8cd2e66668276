name: exiv2
source: trackers
series: null  # null: the whole suite
credit: the Exiv2 project (no licence stated)
