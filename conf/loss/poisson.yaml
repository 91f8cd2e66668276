# The loss is the Poisson negative log-likelihood of the new failures in each interval of time.
_target_: srnets.training.components.poisson_deviance
