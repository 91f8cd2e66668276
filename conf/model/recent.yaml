# This baseline continues the failure rate of the last `window` intervals, or repeats the median of the last
# `window` times between failures.
_target_: srnets.series.naive.Naive
rule: recent
window: 10
# true adds forecast intervals, estimated from the model's errors when it forecasts from earlier times in the
# same history.
past_error_intervals: true
