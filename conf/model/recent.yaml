# This baseline continues the rate of the last `window` intervals, or the median of the last gaps.
_target_: srnets.series.naive.Naive
rule: recent
window: 10
past_error_intervals: true  # true gives a point forecast intervals, from its errors at earlier origins
