# Yamada, Ohba & Osaki: a (1 - (1 + b t) exp(-b t)).
_target_: srnets.growth.curve_model.GrowthCurve
curve: delayed_s
method: mle  # or least_squares
