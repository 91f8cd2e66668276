# a exp(-c exp(-b t)).
_target_: srnets.growth.curve_model.GrowthCurve
curve: gompertz
method: mle  # or least_squares
