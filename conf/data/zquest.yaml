name: zquest
source: trackers
series: null  # null: the whole suite
credit: ZQuest Classic, archived by connorjclark (no licence stated)
