name: jquery
source: trackers
series: null  # null loads every series of this suite (a named group of data sets)
credit: OpenJS Foundation (MIT)
