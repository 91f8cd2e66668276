name: fieldtrip
source: trackers
series: null  # null loads every series of this suite (a named group of data sets)
credit: FieldTrip, Donders Institute (no licence stated)
