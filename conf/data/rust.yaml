name: rust
source: trackers
series: null  # null: the whole suite
credit: rust-lang contributors, archived by brson (no licence stated)
