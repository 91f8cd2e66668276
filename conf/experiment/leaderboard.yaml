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
  - last
  - drift
  - recent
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
  slow_models: [eemd_svr_arima, srats, phase_type]
  slow_origins: 3  # of each set, at one stride, the same for every model
