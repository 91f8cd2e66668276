# ARIMA on the gaps or failure rates, with its orders chosen inside the history.
_target_: srnets.series.arima.Arima
max_p: 2
max_d: 1
max_q: 2
window: 300  # the latest gaps or intervals that the model reads
jobs: -1  # processes for many origins; -1 is one on each core
past_error_intervals: true
