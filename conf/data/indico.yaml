name: indico
source: trackers
series: null  # null loads every series of this suite (a named group of data sets)
credit: Indico, CERN (no licence stated)
