# @package _global_
# Origins and horizons in weeks, placed without knowing how the series ends. See docs/running.md.
protocol:
  name: calendar
  horizons: [1, 4, 13, 52]  # weeks ahead
  series: null  # release or project; null: project for the tracker suites' whole projects, else release
  weekly_counts: false  # true: the model is given counts per week in place of bug times
  context: null  # all (the release date and other releases), date or none; null: none for the tracker suites, else all
  date_error: 0.0  # as a share of the wait; -0.3 tells the model a date that is 30% too early
  first_origin: null  # a week; null: that of the 20th bug, and at least week 3
  stride: 1
  refit_every: 1
  max_origins: null
  level: 0.9
baselines: [last_month]
