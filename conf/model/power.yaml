# The power law: a t^b.
_target_: srnets.growth.curve_model.GrowthCurve
curve: power
method: mle  # or least_squares
intervals: robust  # or poisson, which takes the model to be right
ceiling: true  # holds the forecast down while the fitted rate still rises
