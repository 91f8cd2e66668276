# Linear regression of each gap or failure rate on those before it. AICc decides which terms are used.
_target_: srnets.series.mlr.Mlr
max_lags: 5
trend: true
window: 300  # the latest gaps or intervals that the model reads
jobs: -1  # processes for many origins; -1 is one on each core
past_error_intervals: true
