# Ivakhnenko's group method of data handling, on the gaps or failure rates: a rival in Sun et al. 2019.
_target_: srnets.series.gmdh.Gmdh
max_lags: 5
trend: true  # the position in the series is a further input
max_layers: 3
width: 4  # the units that a layer passes on
ridge: 1.0  # the penalty on a unit's squared coefficients
validation_share: 0.3  # the latest examples, which choose the units and the depth
window: 300  # the latest gaps or intervals that the model reads
jobs: -1  # processes for many origins; -1 is one on each core
past_error_intervals: true
