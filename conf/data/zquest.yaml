name: zquest
source: trackers
series: null  # null loads every series of this suite (a named group of data sets)
credit: ZQuest Classic, archived by connorjclark (no licence stated)
