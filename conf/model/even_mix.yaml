# An even mix of three growth curves through the last observation: what an untrained nn_srgm forecasts.
_target_: srnets.networks.references.Reference
curve: even_mix
past_error_intervals: true
