# @package _global_
# This reproduces Sun et al. 2019. Each model is fitted once, on the first 80% of the gaps (times between
# failures). It then forecasts each later gap from the gaps before it.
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
  refit_every: 1000  # more than there are forecasts, so each model is fitted only once
options:
  # The model that is compared with the others. It also runs under the paper's own procedure, which uses later
  # data.
  hybrid: eemd_svr_arima
