name: hadoop_2020
source: trackers
series: null  # null loads every series of this suite (a named group of data sets)
credit: Patil, GitBugs, arXiv 2504.09651 (CC BY 4.0)
