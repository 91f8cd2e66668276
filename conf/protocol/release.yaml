# @package _global_
# This protocol forecasts from the last weeks before each release's actual day. See docs/running.md.
protocol:
  name: release
  horizons: [until_release, escapes, open_at_release]  # still_open may be added
  weeks_before: [12, 8, 4, 2]
  context: all  # what the model is told: all (the date and the other releases), date or none
  date_error: 0.0  # the error in the date that the model is told, as a share of the time left; -0.3 is 30% too early
  stride: 1  # score one origin in this many
  refit_every: 1  # refit at one scored origin in this many
  max_origins: null
  level: 0.9  # the probability of the forecast intervals
baselines: [last_month]
objective:
  score: log_crps
