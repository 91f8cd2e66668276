name: hadoop
source: trackers
series: null  # null: the whole suite
credit: SPEAR-SE, from Apache's Jira (no licence stated)
