# This is what an untrained nn_srgm forecasts: an even mix of three growth curves through the last observation.
_target_: srnets.networks.references.Reference
curve: even_mix
past_error_intervals: true  # true gives a point forecast intervals, from its errors at earlier origins
