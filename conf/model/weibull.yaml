# a (1 - exp(-b t^c)).
_target_: srnets.growth.curve_model.GrowthCurve
curve: weibull
method: mle  # or least_squares
