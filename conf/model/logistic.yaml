# a / (1 + c exp(-b t)). By maximum likelihood it forecasts as inflection_s does.
_target_: srnets.growth.curve_model.GrowthCurve
curve: logistic
method: mle  # or least_squares
