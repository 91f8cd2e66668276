# @package _global_
# Origins in the last weeks before each release's actual day. See docs/running.md.
protocol:
  name: release
  horizons: [until_release, escapes, open_at_release]  # still_open may be added
  weeks_before: [12, 8, 4, 2]
  context: all  # what the model is told: all (the date and the other releases), date or none
  date_error: 0.0  # as a share of the wait; -0.3 tells the model a date that is 30% too early
  stride: 1
  refit_every: 1
  max_origins: null
  level: 0.9
baselines: [last_month]
objective:
  score: log_crps
