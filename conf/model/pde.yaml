# Xu & Yao 2016: dM/dt = (b t^d + noise) (a - k M). Times are in the history's own unit.
_target_: srnets.growth.pde.Pde
correlation: exponential  # the noise's correlation function: exponential, bessel, normal, cosine or cubic
tau: null  # the correlation time; null is a tenth of the mean time between observations
variance: null  # the variance of the noise; null estimates it from the history
k: 1.0  # faults removed less faults added, for each one found; or steps: [[0, 1.0], [20, 0.6]]
method: mle  # how the parameters are estimated: mle (maximum likelihood) or least_squares
intervals: robust  # robust allows for bursts and a wrong curve; poisson assumes that the curve is right
ceiling: true  # true caps the forecast while the fitted rate still rises; see docs/models.md
