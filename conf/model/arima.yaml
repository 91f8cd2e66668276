# This is an ARIMA model of the times between failures, or the failure rates in successive intervals. Its
# order (p, d, q) is chosen from the failure history, up to the limits below.
_target_: srnets.series.arima.Arima
max_p: 2
max_d: 1
max_q: 2
window: 300  # how many of the latest times between failures, or counting intervals, the model reads
jobs: -1  # the number of processes for a backtest's fits; -1 is one for each core
# true adds forecast intervals, estimated from the model's errors when it forecasts from earlier times in the
# same history.
past_error_intervals: true
