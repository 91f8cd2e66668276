# After Littlewood & Verrall: a (sqrt(b + t) - sqrt(b)).
_target_: srnets.growth.curve_model.GrowthCurve
curve: inverse_polynomial
method: mle  # or least_squares
intervals: robust  # or poisson, which takes the model to be right
ceiling: true  # holds the forecast down while the fitted rate still rises
