# Goel & Okumoto: a (1 - exp(-b t)).
_target_: srnets.growth.curve_model.GrowthCurve
curve: exponential
method: mle  # or least_squares
