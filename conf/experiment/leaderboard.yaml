# @package _global_
# This ranks the models by backtests on the suites (groups of data sets) below. The suites from bug trackers,
# apache_test and github, use the calendar and release protocols. An origin is a time from which a forecast is
# made. The slow models appear only in a second ranking on the other suites, with fewer origins. See
# docs/leaderboard.md.
study: leaderboard
models:
  - auto
  - pretrained
  - rnn_ed
  - ffn
  - jordan
  - elman
  - nn_srgm
  - exponential
  - logarithmic
  - power
  - inverse_polynomial
  - delayed_s
  - inflection_s
  - logistic
  - weibull
  - log_logistic
  - log_normal
  - gompertz
  - jelinski_moranda
  - geometric
  - best_aic
  - pde
  - white_noise
  - covariate_hazard
  - svr
  - arima
  - mlr
  - holt_winters
  - gmdh
  - last
  - drift
  - recent
  - recent_gaps
  - last_month
  - monte_carlo
  - fading
  - log_curve
  - even_mix
datasets: [karunanithi, lyu, musa_daily, xu_yao, apache_test, github]
variants:
  # Forecast intervals from past errors would cost this model several more fits at each origin.
  eemd_svr_arima: {past_error_intervals: false}
options:
  extra_models: []  # models to add, such as [chronos]
  # The long series in these suites have four fifths of all origins, and would take most of the time. So they
  # are thinned: only some of their origins are scored.
  thinned_suites: [lyu, musa_daily]
  # The most origins to score in each of those series, evenly spaced; null is all. If this is three times an
  # odd number, they include the three origins of the slow models, so that all models can be compared there.
  thinned_origins: 33
  slow_models: [eemd_svr_arima, park_ffn, rvm, srats, phase_type]
  slow_origins: 3  # the number of evenly spaced origins in each data set on which the slow models are scored
  # These models also forecast each next time between failures in the data sets of the suite `musa`.
  prequential_models: [auto, rnn_ed, best_aic, exponential, logarithmic, power, weibull, jelinski_moranda, geometric, svr, arima, drift]
  prequential_origins: 30  # the most origins in each of those data sets, evenly spaced; null is all
