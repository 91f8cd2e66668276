# Tipping's relevance vector machine, on the gaps or failure rates: a rival in Sun et al. 2019.
_target_: srnets.series.rvm.Rvm
max_lags: 5
trend: true  # the position in the series is a further input
gamma: [0.25, 1.0, 4.0]  # the kernel's inverse squared width: one value, or a list to choose among
validation_share: 0.3  # the latest examples, which choose gamma
max_kernels: 50  # the examples that may become relevance vectors
max_iterations: 100
window: 300  # the latest gaps or intervals that the model reads
jobs: -1  # processes for many origins; -1 is one on each core
past_error_intervals: true
