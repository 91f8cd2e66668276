name: coq
source: trackers
series: null  # null loads every series of this suite (a named group of data sets)
credit: Zimmermann & Casanueva Artis, ICSME 2019 (MIT)
