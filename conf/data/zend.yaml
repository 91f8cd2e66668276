name: zend
source: trackers
series: null  # null loads every series of this suite (a named group of data sets)
credit: Zend Technologies (see LICENSE.md of zendframework/zf3-web)
