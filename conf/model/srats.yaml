# This model fits the growth curves of the package pysrat, and forecasts with the one that has the lowest AIC.
# Each fit takes seconds, so use protocol.stride to make fewer forecasts in a backtest. In the curves' names,
# a leading t is truncated, a leading l is log, and xv is extreme value.
_target_: srnets.growth.srats.Srats
curves: [exp, gamma, pareto, tnorm, lnorm, tlogis, llogis, txvmax, lxvmax, txvmin, lxvmin]
max_iterations: 2000  # the limit of pysrat's EM algorithm for each curve; this is pysrat's default
jobs: -1  # the number of processes for a backtest's fits; -1 is one for each core
