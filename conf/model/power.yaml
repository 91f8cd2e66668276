# The power law: a t^b.
_target_: srnets.growth.curve_model.GrowthCurve
curve: power
method: mle  # or least_squares
