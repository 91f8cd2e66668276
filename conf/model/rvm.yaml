# Tipping's relevance vector machine, on the gaps or failure rates: a rival in Sun et al. 2019.
_target_: srnets.series.rvm.Rvm
max_lags: 5
trend: true  # true adds the position in the series as an input
gamma: [0.25, 1.0, 4.0]  # the kernel's inverse squared width: one value, or a list to choose among
validation_share: 0.3  # the last share of the examples, held out to choose gamma
max_kernels: 50  # the most examples that may become relevance vectors
max_iterations: 100
window: 300  # how many of the latest gaps or intervals the model reads
jobs: -1  # the processes that fit a backtest's origins; -1 is one for each core
past_error_intervals: true  # true gives a point forecast intervals, from its errors at earlier origins
