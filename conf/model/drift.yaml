# Continues the mean rate so far.
_target_: srnets.series.naive.Naive
rule: drift
past_error_intervals: true
