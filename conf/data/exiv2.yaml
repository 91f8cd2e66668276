name: exiv2
source: trackers
series: null  # null loads every series of this suite (a named group of data sets)
credit: the Exiv2 project (no licence stated)
