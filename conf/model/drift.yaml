# This baseline continues the mean failure rate so far.
_target_: srnets.series.naive.Naive
rule: drift
past_error_intervals: true  # true gives a point forecast intervals, from its errors at earlier origins
