# Nagaraju, Jayasinghe & Fiondella 2020 (C-SFRAT): a discrete hazard that covariates such as test effort multiply.
_target_: srnets.growth.covariate_hazard.CovariateHazard
# `best` takes the hazard with the lowest AIC. Or give one name or a list of these:
# geometric, negative_binomial_2, discrete_weibull_2, discrete_weibull_3,
# s_distribution, truncated_logistic, salvia_bollinger, generalized_salvia_bollinger.
hazard: best
covariates: best  # the subset with the lowest AIC; or a list such as [E, F], or [] for none
intervals: robust  # robust allows for bursts and a wrong model; poisson trusts the model and its parameters
ceiling: true  # true caps the forecast while the fitted rate still rises; see docs/models.md
