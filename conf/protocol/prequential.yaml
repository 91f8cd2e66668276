# @package _global_
# This protocol, or set of rules for a backtest, scores the forecast distribution of the next time between
# failures, or of the next interval's count. An origin is a time from which a forecast is made. See
# docs/prequential.md.
protocol:
  name: prequential
  target: auto  # auto: the time between failures if the data has failure times, else the count
  horizons: [next]
  start_share: 0.2  # the first origin, as a share of the observations
  first_origin: null  # the first origin as a number of observations, in place of start_share
  stride: 1  # 1 scores every origin, 2 every second origin, and so on
  refit_every: 1  # 1 refits the model at every scored origin, 2 at every second one, and so on
  max_origins: null  # the most origins to score; null: all, or 100 if there are over 1,000
  level: 0.9  # the probability of the forecast intervals
baselines: [recent_gaps]
objective:
  score: RMSE  # scores that divide by the actual value are undefined if failures coincide
