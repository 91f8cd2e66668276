# This is the model of Xu & Yao 2016: dM/dt = (b t^d + noise) (a - k M). M is the number of faults found, a is
# the initial number of faults, and b t^d is the detection rate. Times are in the data's own unit.
_target_: srnets.growth.pde.Pde
correlation: exponential  # the noise's correlation function: exponential, bessel, normal, cosine or cubic
tau: null  # the correlation time; null is a tenth of the mean time between observations
variance: null  # the variance of the noise; null estimates it from the history
# The number of faults removed, less those newly introduced, for each fault found. It may change over time,
# given as [start time, k] pairs such as [[0, 1.0], [20, 0.6]].
k: 1.0
method: mle  # how the parameters are estimated: mle (maximum likelihood) or least_squares
# How forecast intervals are made. `robust` allows for clustered failures and for the curve being wrong;
# `poisson` assumes that the curve is right.
intervals: robust
# true caps the forecast if the fitted failure rate is still rising, because such a curve can forecast any
# number. See "The ceiling" in docs/models.md.
ceiling: true
