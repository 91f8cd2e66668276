name: rust
source: trackers
series: null  # null loads every series of this suite (a named group of data sets)
credit: rust-lang contributors, archived by brson (no licence stated)
