name: firefox
source: trackers
series: null  # for train.py, such as firefox/10
credit: Sean O'Riordain (MPL-2.0)
