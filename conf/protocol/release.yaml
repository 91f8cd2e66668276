# @package _global_
# This protocol, or set of rules for a backtest, forecasts the bugs around each release. An origin is a time
# from which a forecast is made. The origins lie `weeks_before` weeks before the day on which the release
# actually shipped. See docs/running.md.
protocol:
  name: release
  # The counts to forecast: new bugs up to the release day (until_release), new bugs in the 13 weeks after it
  # (escapes), and bugs open on that day (open_at_release). You may add still_open; see docs/running.md.
  horizons: [until_release, escapes, open_at_release]
  weeks_before: [12, 8, 4, 2]
  context: all  # what the model is told: all (the release date and the other releases), date or none
  # An error to add to the release date that the model is told, as a share of the time left until the release.
  # For example, with -0.3 a release that is 10 weeks away is said to be 7 weeks away.
  date_error: 0.0
  stride: 1  # 1 scores every origin, 2 every second origin, and so on
  refit_every: 1  # 1 refits the model at every scored origin, 2 at every second one, and so on
  max_origins: null  # the most origins to score in each series
  level: 0.9  # the probability of the forecast intervals
baselines: [last_month]
objective:
  score: log_crps
