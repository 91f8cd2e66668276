name: ibm_odc
source: trackers
series: null  # null loads every series of this suite (a named group of data sets)
credit: Chillarege, in Lyu's Handbook of Software Reliability Engineering, via Derek Jones (no licence stated)
