# This is Ivakhnenko's group method of data handling, a layered network of small polynomial units. It models
# the times between failures, or the failure rates in successive intervals. Sun et al. 2019 compare their
# model with it.
_target_: srnets.series.gmdh.Gmdh
max_lags: 5  # the most past values that are used as inputs
trend: true  # true adds the position in the series as an input
max_layers: 3
width: 4  # the number of units that a layer passes on
ridge: 1.0  # the penalty on a unit's squared coefficients
validation_share: 0.3  # the last share of the examples, held out to choose the units and the depth
window: 300  # how many of the latest times between failures, or counting intervals, the model reads
jobs: -1  # the number of processes for a backtest's fits; -1 is one for each core
# true adds forecast intervals, estimated from the model's errors when it forecasts from earlier times in the
# same history.
past_error_intervals: true
