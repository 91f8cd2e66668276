# This is the model of Nagaraju, Jayasinghe & Fiondella 2020 (the tool C-SFRAT). The hazard is the chance that
# a remaining fault is found in an interval. Covariates, such as test effort, raise or lower it.
_target_: srnets.growth.covariate_hazard.CovariateHazard
# `best` takes the hazard with the lowest AIC. Or give one name or a list of these:
# geometric, negative_binomial_2, discrete_weibull_2, discrete_weibull_3,
# s_distribution, truncated_logistic, salvia_bollinger, generalized_salvia_bollinger.
hazard: best
covariates: best  # best: the subset with the lowest AIC; or column names such as [E, F]; [] for none
# How forecast intervals are made. `robust` allows for clustered failures and for the model being wrong;
# `poisson` assumes that the model and its fitted parameters are right.
intervals: robust
# true caps the forecast if the fitted failure rate is still rising, because such a curve can forecast any
# number. See "The ceiling" in docs/models.md.
ceiling: true
