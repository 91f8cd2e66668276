name: zend
source: trackers
series: null  # null: the whole suite
credit: Zend Technologies (see LICENSE.md of zendframework/zf3-web)
