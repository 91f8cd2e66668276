name: fieldtrip
source: trackers
series: null  # null: the whole suite
credit: FieldTrip, Donders Institute (no licence stated)
