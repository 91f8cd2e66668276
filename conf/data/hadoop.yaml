name: hadoop
source: trackers
series: null  # null loads every series of this suite (a named group of data sets)
credit: SPEAR-SE, from Apache's Jira (no licence stated)
