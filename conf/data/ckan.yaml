name: ckan
source: trackers
series: null  # null loads every series of this suite (a named group of data sets)
credit: CKAN, Open Knowledge Foundation (no licence stated)
