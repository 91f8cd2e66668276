# This baseline forecasts no new failures. Asked for failure times, it repeats the last gap.
_target_: srnets.series.naive.Naive
rule: last
past_error_intervals: true  # true gives a point forecast intervals, from its errors at earlier origins
