# Additive Holt-Winters smoothing of the gaps or failure rates. AICc decides which parts are used.
_target_: srnets.series.holt_winters.HoltWinters
trend: true
damping: 0.9  # 1 continues the trend undamped
season: null  # steps in a cycle, such as 7 for daily counts
window: 300  # how many of the latest gaps or intervals the model reads
jobs: -1  # the processes that fit a backtest's origins; -1 is one for each core
past_error_intervals: true  # true gives a point forecast intervals, from its errors at earlier origins
