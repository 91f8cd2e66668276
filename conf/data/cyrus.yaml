name: cyrus
source: trackers
series: null  # null: the whole suite
credit: the Cyrus project, CMU (no licence stated)
