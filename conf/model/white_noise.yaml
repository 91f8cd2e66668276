# The pde model with uncorrelated noise, whose integral has the variance `variance` times t.
_target_: srnets.growth.pde.Pde
correlation: white
variance: null  # null estimates it from the history
k: 1.0  # faults removed less faults added, for each one found; or steps: [[0, 1.0], [20, 0.6]]
method: mle  # or least_squares
intervals: robust  # or poisson, which takes the model to be right
ceiling: true  # holds the forecast down while the fitted rate still rises
