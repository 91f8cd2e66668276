# This baseline continues the mean failure rate so far.
_target_: srnets.series.naive.Naive
rule: drift
# true adds forecast intervals, estimated from the model's errors when it forecasts from earlier times in the
# same history.
past_error_intervals: true
