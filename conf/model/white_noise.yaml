# This is the model in pde.yaml with uncorrelated noise in the rate at which faults are detected. The integral
# of the noise over a time t has the variance `variance` * t.
_target_: srnets.growth.pde.Pde
correlation: white
variance: null  # null estimates it from the history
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
