# Xu & Yao 2016: dM/dt = (b t^d + noise) (a - k M). Times are in the history's own unit.
_target_: srnets.growth.pde.Pde
correlation: exponential  # or bessel, normal, cosine, cubic
tau: null  # the correlation time; null is a tenth of the mean time between observations
variance: null  # of the noise; null estimates it from the history
k: 1.0  # faults removed less faults added, for each one found; or steps: [[0, 1.0], [20, 0.6]]
method: mle  # or least_squares
intervals: robust  # or poisson, which takes the model to be right
ceiling: true  # holds the forecast down while the fitted rate still rises
