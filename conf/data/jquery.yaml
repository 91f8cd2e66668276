name: jquery
source: trackers
series: null  # null: the whole suite
credit: OpenJS Foundation (MIT)
