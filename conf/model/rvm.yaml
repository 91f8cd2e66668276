# This is Tipping's relevance vector machine. It models the times between failures, or the failure rates in
# successive intervals. Sun et al. 2019 compare their model with it.
_target_: srnets.series.rvm.Rvm
max_lags: 5  # the most past values that are used as inputs
trend: true  # true adds the position in the series as an input
gamma: [0.25, 1.0, 4.0]  # the kernel's inverse squared width: one value, or a list to choose among
validation_share: 0.3  # the last share of the examples, held out to choose gamma
max_kernels: 50  # the most examples that may become relevance vectors
max_iterations: 100
window: 300  # how many of the latest times between failures, or counting intervals, the model reads
jobs: -1  # the number of processes for a backtest's fits; -1 is one for each core
# true adds forecast intervals, estimated from the model's errors when it forecasts from earlier times in the
# same history.
past_error_intervals: true
