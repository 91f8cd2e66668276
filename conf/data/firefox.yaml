name: firefox
source: trackers
series: null  # the whole suite, or one series such as firefox/10
credit: Sean O'Riordain (MPL-2.0)
