# @package _global_
# Sun et al. 2019: fit once on the first 80% of the gaps, then forecast each later gap from those before it.
study: sun2019
models: [eemd_svr_arima, holt_winters, arima, mlr, svr, gmdh, rvm, drift, recent]
datasets: [sys5, ss1a, ss1b, ss1c, ss2, ss3, ss4]
variants:
  # The paper scores no intervals, and they would cost eight more fits on each set.
  eemd_svr_arima: {past_error_intervals: false}
protocol:
  target: gap
  horizons: [next]
  start_share: 0.8
  refit_every: 1000  # more than there are origins: one fit
options:
  hybrid: eemd_svr_arima  # the model that is compared with the others, and also runs as published
