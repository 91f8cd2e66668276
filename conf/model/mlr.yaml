# Linear regression of each gap or failure rate on those before it. AICc decides which terms are used.
_target_: srnets.series.mlr.Mlr
max_lags: 5
trend: true
window: 300  # how many of the latest gaps or intervals the model reads
jobs: -1  # the processes that fit a backtest's origins; -1 is one for each core
past_error_intervals: true  # true gives a point forecast intervals, from its errors at earlier origins
