# Continues the rate of the last intervals, or the median of the last gaps.
_target_: srnets.series.naive.Naive
rule: recent
window: 10
past_error_intervals: true
