# a (b t)^c / (1 + (b t)^c).
_target_: srnets.growth.curve_model.GrowthCurve
curve: log_logistic
method: mle  # or least_squares
intervals: robust  # or poisson, which takes the model to be right
ceiling: true  # holds the forecast down while the fitted rate still rises
