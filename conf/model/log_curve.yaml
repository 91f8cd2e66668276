# This is what an untrained ffn, jordan or elman forecasts: a logarithmic curve through the last observation.
_target_: srnets.networks.references.Reference
curve: log_curve
# true adds forecast intervals, estimated from the model's errors when it forecasts from earlier times in the
# same history.
past_error_intervals: true
