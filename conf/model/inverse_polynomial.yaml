# After Littlewood & Verrall: a (sqrt(b + t) - sqrt(b)).
_target_: srnets.growth.curve_model.GrowthCurve
curve: inverse_polynomial
method: mle  # or least_squares
