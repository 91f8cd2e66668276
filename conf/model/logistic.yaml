# a / (1 + c exp(-b t)). By maximum likelihood it forecasts as inflection_s does.
_target_: srnets.growth.curve_model.GrowthCurve
curve: logistic
method: mle  # or least_squares
intervals: robust  # or poisson, which takes the model to be right
ceiling: true  # holds the forecast down while the fitted rate still rises
