name: coq
source: trackers
series: null  # null: the whole suite
credit: Zimmermann & Casanueva Artis, ICSME 2019 (MIT)
