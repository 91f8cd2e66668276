# This is the log-logistic growth curve.
# With fitted parameters, the expected failures by time t are a (b t)^c / (1 + (b t)^c).
_target_: srnets.growth.curve_model.GrowthCurve
curve: log_logistic
method: mle  # how the parameters are estimated: mle (maximum likelihood) or least_squares
# How forecast intervals are made. `robust` allows for clustered failures and for the curve being wrong;
# `poisson` assumes that the curve is right.
intervals: robust
# true caps the forecast if the fitted failure rate is still rising, because such a curve can forecast any
# number. See "The ceiling" in docs/models.md.
ceiling: true
