# This is what an untrained nn_srgm forecasts: an even mix of three growth curves through the last
# observation.
_target_: srnets.networks.references.Reference
curve: even_mix
# true adds forecast intervals, estimated from the model's errors when it forecasts from earlier times in the
# same history.
past_error_intervals: true
