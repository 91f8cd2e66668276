name: eclipse
source: trackers
series: null  # the whole suite, or one series such as jdt/4.5
credit: A Longitudinal Analysis of Bug Handling Across Eclipse Releases, 2019 (no licence stated)
