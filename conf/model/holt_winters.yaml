# This is additive Holt-Winters smoothing of the times between failures, or the failure rates in successive
# intervals. AICc decides whether the trend and the season are used.
_target_: srnets.series.holt_winters.HoltWinters
trend: true
damping: 0.9  # 1 continues the trend undamped
season: null  # the number of observations in a seasonal cycle, such as 7 for daily counts
window: 300  # how many of the latest times between failures, or counting intervals, the model reads
jobs: -1  # the number of processes for a backtest's fits; -1 is one for each core
# true adds forecast intervals, estimated from the model's errors when it forecasts from earlier times in the
# same history.
past_error_intervals: true
