# Ohba: a (1 - exp(-b t)) / (1 + c exp(-b t)).
_target_: srnets.growth.curve_model.GrowthCurve
curve: inflection_s
method: mle  # or least_squares
intervals: robust  # or poisson, which takes the model to be right
ceiling: true  # holds the forecast down while the fitted rate still rises
