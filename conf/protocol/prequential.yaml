# @package _global_
# From every origin, the distribution of the next gap or of the next interval's count. See docs/prequential.md.
protocol:
  name: prequential
  target: auto  # gap where the data has failure times, else count
  horizons: [next]
  start_share: 0.2  # the first origin, as a share of the observations
  first_origin: null  # or as a number of them
  stride: 1
  refit_every: 1
  max_origins: null  # null: all, but 100 where there are over 1,000
  level: 0.9
baselines: [recent_gaps]
objective:
  score: RMSE  # the relative scores are undefined at a gap of zero
