# ARIMA on the gaps or failure rates, with its orders chosen inside the history.
_target_: srnets.series.arima.Arima
max_p: 2
max_d: 1
max_q: 2
window: 300  # how many of the latest gaps or intervals the model reads
jobs: -1  # the processes that fit a backtest's origins; -1 is one for each core
past_error_intervals: true  # true gives a point forecast intervals, from its errors at earlier origins
