# The peer: pysrat's own fits, and the one with the lowest AIC. It takes seconds an origin; use protocol.stride.
_target_: srnets.growth.srats.Srats
curves: [exp, gamma, pareto, tnorm, lnorm, tlogis, llogis, txvmax, lxvmax, txvmin, lxvmin]
max_iterations: 2000  # of pysrat's EM algorithm, for each curve; its own default
jobs: -1  # processes for many origins; -1 is one on each core
