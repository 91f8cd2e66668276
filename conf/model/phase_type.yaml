# This is the canonical phase-type curve (CF1) of the package pysrat: each fault passes through a chain of
# phases before it is found. Fitting is slow, so use protocol.stride to make fewer forecasts in a backtest.
_target_: srnets.growth.phase_type.PhaseType
phases: [2, 3, 4]  # a number from 2 up, or a list to choose among by AIC
max_iterations: 2000  # the limit of pysrat's EM algorithm for each number of phases; this is pysrat's default
jobs: -1  # the number of processes for a backtest's fits; -1 is one for each core
# How forecast intervals are made. `robust` allows for clustered failures and for the model being wrong;
# `poisson` assumes that the model and its fitted parameters are right.
intervals: robust
# true caps the forecast if the fitted failure rate is still rising, because such a curve can forecast any
# number. See "The ceiling" in docs/models.md.
ceiling: true
