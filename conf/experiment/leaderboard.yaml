# @package _global_
# Every model on every suite of counts, and on the reporting trackers under the calendar and release protocols.
# The slow ones join a second table of the counts, on fewer origins.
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
  - rvm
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
protocol:
  # Only a few long daily logs have more origins. This is three times an odd number, so that the slow models'
  # three origins are among these.
  max_origins: 171
options:
  extra_models: []  # models to add, such as [chronos]
  slow_models: [eemd_svr_arima, srats, phase_type]
  slow_origins: 3  # of each set, at one stride, the same for every model
  # These also forecast the next gap of Musa's systems.
  prequential_models: [auto, rnn_ed, best_aic, exponential, logarithmic, power, weibull, jelinski_moranda, geometric, svr, arima, drift]
  prequential_origins: 50  # at most so many of each system, evenly spaced; null is all
