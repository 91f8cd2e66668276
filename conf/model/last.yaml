# This baseline forecasts no new failures. Asked for failure times, it repeats the last time between failures.
_target_: srnets.series.naive.Naive
rule: last
# true adds forecast intervals, estimated from the model's errors when it forecasts from earlier times in the
# same history.
past_error_intervals: true
