# The pde model with uncorrelated noise, whose integral has the variance `variance` times t.
_target_: srnets.growth.pde.Pde
correlation: white
variance: null  # null estimates it from the history
k: 1.0  # faults removed less faults added, for each one found; or steps: [[0, 1.0], [20, 0.6]]
method: mle  # how the parameters are estimated: mle (maximum likelihood) or least_squares
intervals: robust  # robust allows for bursts and a wrong curve; poisson assumes that the curve is right
ceiling: true  # true caps the forecast while the fitted rate still rises; see docs/models.md
