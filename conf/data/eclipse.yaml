name: eclipse
source: trackers
series: null  # null loads every series of this suite; or name one, such as jdt/4.5
credit: A Longitudinal Analysis of Bug Handling Across Eclipse Releases, 2019 (no licence stated)
