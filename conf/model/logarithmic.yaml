# Musa & Okumoto: a ln(1 + b t).
_target_: srnets.growth.curve_model.GrowthCurve
curve: logarithmic
method: mle  # or least_squares
