# a (b t)^c / (1 + (b t)^c).
_target_: srnets.growth.curve_model.GrowthCurve
curve: log_logistic
method: mle  # or least_squares
