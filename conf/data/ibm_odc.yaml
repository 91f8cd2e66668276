name: ibm_odc
source: trackers
series: null  # null: the whole suite
credit: Chillarege, in Lyu's Handbook of Software Reliability Engineering, via Derek Jones (no licence stated)
