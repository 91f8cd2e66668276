name: cyrus
source: trackers
series: null  # null loads every series of this suite (a named group of data sets)
credit: the Cyrus project, CMU (no licence stated)
