# This is Goel & Okumoto's exponential curve.
# The expected failures by time t are a (1 - exp(-b t)).
_target_: srnets.growth.curve_model.GrowthCurve
curve: exponential
method: mle  # how the parameters are estimated: mle (maximum likelihood) or least_squares
intervals: robust  # robust allows for bursts and a wrong curve; poisson assumes that the curve is right
ceiling: true  # true caps the forecast while the fitted rate still rises; see docs/models.md
