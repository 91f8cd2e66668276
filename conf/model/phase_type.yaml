# pysrat's canonical phase-type curve (CF1), by its own EM fits. It is slow; use protocol.stride.
_target_: srnets.growth.phase_type.PhaseType
phases: [2, 3, 4]  # a number from 2 up, or a list to choose among by AIC
max_iterations: 2000  # of pysrat's EM algorithm, for each number of phases; its own default
jobs: -1  # processes for many origins; -1 is one on each core
intervals: robust  # or poisson, which takes the model and its parameters to be right
ceiling: true  # holds the forecast down while the fitted rate still rises
