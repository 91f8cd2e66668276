# Holds the count. Asked for failure times, it repeats the last gap.
_target_: srnets.series.naive.Naive
rule: last
past_error_intervals: true
