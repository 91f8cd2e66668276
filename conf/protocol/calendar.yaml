# @package _global_
# This protocol places origins and horizons in weeks, without knowing how the series ends. See docs/running.md.
protocol:
  name: calendar
  horizons: [1, 4, 13, 52]  # weeks ahead
  series: null  # release or project; null: project for the tracker suites' whole projects, else release
  weekly_counts: false  # true: the model is given counts per week in place of bug times
  context: null  # all (the release date and other releases), date or none; null: none for the tracker suites, else all
  date_error: 0.0  # the error in the date that the model is told, as a share of the time left; -0.3 is 30% too early
  first_origin: null  # the week of the first origin; null: the week of the 20th bug, and at least week 3
  stride: 1  # score one origin in this many
  refit_every: 1  # refit at one scored origin in this many
  max_origins: null
  level: 0.9  # the probability of the forecast intervals
baselines: [last_month]
