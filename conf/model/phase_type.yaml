# pysrat's canonical phase-type curve (CF1), by its own EM fits. It is slow; use protocol.stride.
_target_: srnets.growth.phase_type.PhaseType
phases: [2, 3, 4]  # a number from 2 up, or a list to choose among by AIC
max_iterations: 2000  # the limit of pysrat's EM algorithm for each number of phases; this is pysrat's default
jobs: -1  # the processes that fit a backtest's origins; -1 is one for each core
intervals: robust  # robust allows for bursts and a wrong model; poisson trusts the model and its parameters
ceiling: true  # true caps the forecast while the fitted rate still rises; see docs/models.md
