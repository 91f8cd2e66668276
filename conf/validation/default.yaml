# How pooled training is scored on its held-out projects.
protocols: [calendar]
every_epochs: 2  # the start and the end are always scored
most_series: 40  # of each protocol, evenly spaced; null: all
max_origins: null  # of each series; null: all
