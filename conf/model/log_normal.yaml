# a Phi((ln t - b) / c).
_target_: srnets.growth.curve_model.GrowthCurve
curve: log_normal
method: mle  # or least_squares
