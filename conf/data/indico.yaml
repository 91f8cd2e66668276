name: indico
source: trackers
series: null  # null: the whole suite
credit: Indico, CERN (no licence stated)
