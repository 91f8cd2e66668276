name: hadoop_2020
source: trackers
series: null  # null: the whole suite
credit: Patil, GitBugs, arXiv 2504.09651 (CC BY 4.0)
