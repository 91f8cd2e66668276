# Nagaraju, Jayasinghe & Fiondella 2020 (C-SFRAT): a discrete hazard that covariates such as test effort multiply.
_target_: srnets.growth.covariate_hazard.CovariateHazard
# The lowest AIC, or a name or list: geometric, negative_binomial_2, discrete_weibull_2, discrete_weibull_3,
# s_distribution, truncated_logistic, salvia_bollinger, generalized_salvia_bollinger.
hazard: best
covariates: best  # the subset with the lowest AIC; or a list such as [E, F], or [] for none
intervals: robust  # or poisson, which takes the model and its parameters to be right
ceiling: true  # holds the forecast down while the fitted rate still rises
