name: qooxdoo
source: trackers
series: null  # null: the whole suite
credit: qooxdoo (MIT)
