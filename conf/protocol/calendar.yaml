# @package _global_
# This protocol, or set of rules for a backtest, counts time in weeks. An origin is a time from which a
# forecast is made. Origins are counted from the start of a series, so they do not give away how it ends. See
# docs/running.md.
protocol:
  name: calendar
  horizons: [1, 4, 13, 52]  # weeks ahead
  # Whether a series is the bugs of one `release` or of a whole `project`. null means `project` for the whole
  # projects in the built-in bug tracker suites, and otherwise `release`.
  series: null
  weekly_counts: false  # true: the model is given counts per week in place of bug times
  # What the model is told besides the bugs: `all` (the release date and the project's other releases), `date`
  # or `none`. null means `none` for the built-in bug tracker suites, whose release dates were not known in
  # advance, and otherwise `all`.
  context: null
  # An error to add to the release date that the model is told, as a share of the time left until the release.
  # For example, with -0.3 a release that is 10 weeks away is said to be 7 weeks away.
  date_error: 0.0
  first_origin: null  # the week of the first origin; null: the week of the 20th bug, and at least week 3
  stride: 1  # 1 scores every origin, 2 every second origin, and so on
  refit_every: 1  # 1 refits the model at every scored origin, 2 at every second one, and so on
  max_origins: null  # the most origins to score in each series
  level: 0.9  # the probability of the forecast intervals
baselines: [last_month]
