name: firefox
source: trackers
series: null  # null loads every series of this suite; or name one, such as firefox/10
credit: Sean O'Riordain (MPL-2.0)
