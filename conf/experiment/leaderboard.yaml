# @package _global_
# Every model on every suite of counts, and on the reporting trackers under the calendar and release protocols.
# The slow ones join a second table of the counts, on fewer origins. See docs/leaderboard.md.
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
  # An interval from past errors would cost it several more fits at each origin.
  eemd_svr_arima: {past_error_intervals: false}
options:
  extra_models: []  # models to add, such as [chronos]
  # These long logs hold four fifths of all origins, and would take most of the time.
  thinned_suites: [lyu, musa_daily]
  # At most so many evenly spaced origins of each of their sets; null is all. Three times an odd number
  # includes the slow models' three origins.
  thinned_origins: 33
  slow_models: [eemd_svr_arima, park_ffn, rvm, srats, phase_type]
  slow_origins: 3  # of each set, at one stride, the same for every model
  # These also forecast the next gap of Musa's systems.
  prequential_models: [auto, rnn_ed, best_aic, exponential, logarithmic, power, weibull, jelinski_moranda, geometric, svr, arima, drift]
  prequential_origins: 30  # at most so many of each system, evenly spaced; null is all
