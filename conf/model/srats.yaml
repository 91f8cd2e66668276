# This fits pysrat's curves with pysrat itself, and takes the one with the lowest AIC.
# Each origin takes seconds, so thin a backtest with protocol.stride.
_target_: srnets.growth.srats.Srats
curves: [exp, gamma, pareto, tnorm, lnorm, tlogis, llogis, txvmax, lxvmax, txvmin, lxvmin]
max_iterations: 2000  # the limit of pysrat's EM algorithm for each curve; this is pysrat's default
jobs: -1  # the processes that fit a backtest's origins; -1 is one for each core
