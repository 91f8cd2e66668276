name: pyside
source: trackers
series: null  # null: the whole suite
credit: the PySide project (no licence stated)
