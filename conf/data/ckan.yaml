name: ckan
source: trackers
series: null  # null: the whole suite
credit: CKAN, Open Knowledge Foundation (no licence stated)
