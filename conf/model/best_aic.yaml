# The growth curve with the lowest AIC, chosen anew at each origin. The first listed wins a tie.
_target_: srnets.growth.curve_model.BestAic
curves:
  - exponential
  - logarithmic
  - power
  - inverse_polynomial
  - delayed_s
  - inflection_s
  - weibull
  - log_logistic
  - log_normal
  - gompertz
method: mle  # or least_squares
intervals: robust  # or poisson, which takes the model to be right
ceiling: true  # holds the forecast down while the fitted rate still rises
