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
method: mle  # how the parameters are estimated: mle (maximum likelihood) or least_squares
intervals: robust  # robust allows for bursts and a wrong curve; poisson assumes that the curve is right
ceiling: true  # true caps the forecast while the fitted rate still rises; see docs/models.md
