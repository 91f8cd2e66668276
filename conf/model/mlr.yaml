# This is a linear regression of each time between failures, or each interval's failure rate, on the values
# before it. AICc decides which terms are used.
_target_: srnets.series.mlr.Mlr
max_lags: 5  # the most past values that are used as inputs
trend: true
window: 300  # how many of the latest times between failures, or counting intervals, the model reads
jobs: -1  # the number of processes for a backtest's fits; -1 is one for each core
# true adds forecast intervals, estimated from the model's errors when it forecasts from earlier times in the
# same history.
past_error_intervals: true
