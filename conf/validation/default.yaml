# Pooled training is training one network on many failure histories. These keys set how it is scored, by
# backtests on the projects that were held out of training.
protocols: [calendar, release]
every_epochs: 2  # score once in this many epochs; the start and the end are always scored
most_series: 40  # the most series to score under each protocol, evenly spaced; null: all
max_origins: null  # the most times to forecast from in each series; null: all
context: all  # what the network is told: all (the release date and the other releases), date or none
