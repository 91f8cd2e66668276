# This model fits each growth curve below (a formula for the expected failures by time t), and forecasts with
# the one that has the lowest AIC. It chooses anew at every fit. The first listed wins a tie.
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
# How forecast intervals are made. `robust` allows for clustered failures and for the curve being wrong;
# `poisson` assumes that the curve is right.
intervals: robust
# true caps the forecast if the fitted failure rate is still rising, because such a curve can forecast any
# number. See "The ceiling" in docs/models.md.
ceiling: true
