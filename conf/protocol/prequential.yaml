# @package _global_
# This protocol scores the distribution of the next gap, or of the next interval's count, from every origin.
# See docs/prequential.md.
protocol:
  name: prequential
  target: auto  # gap where the data has failure times, else count
  horizons: [next]
  start_share: 0.2  # the first origin, as a share of the observations
  first_origin: null  # the first origin as a number of observations, in place of start_share
  stride: 1  # score one origin in this many
  refit_every: 1  # refit at one scored origin in this many
  max_origins: null  # the most origins to score; null: all, or 100 if there are over 1,000
  level: 0.9  # the probability of the forecast intervals
baselines: [recent_gaps]
objective:
  score: RMSE  # the relative scores are undefined at a gap of zero
