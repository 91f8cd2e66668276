# Ivakhnenko's group method of data handling, on the gaps or failure rates: a rival in Sun et al. 2019.
_target_: srnets.series.gmdh.Gmdh
max_lags: 5
trend: true  # true adds the position in the series as an input
max_layers: 3
width: 4  # the number of units that a layer passes on
ridge: 1.0  # the penalty on a unit's squared coefficients
validation_share: 0.3  # the last share of the examples, held out to choose the units and the depth
window: 300  # how many of the latest gaps or intervals the model reads
jobs: -1  # the processes that fit a backtest's origins; -1 is one for each core
past_error_intervals: true  # true gives a point forecast intervals, from its errors at earlier origins
