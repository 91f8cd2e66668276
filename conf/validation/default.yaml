# How pooled training is scored on its held-out projects.
protocols: [calendar, release]
every_epochs: 2  # the start and the end are always scored
most_series: 40  # of each protocol, evenly spaced; null: all
max_origins: null  # of each series; null: all
context: all  # what the network is told: all (the release date and the other releases), date or none
