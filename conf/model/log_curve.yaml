# This is what an untrained ffn, jordan or elman forecasts: a logarithmic curve through the last observation.
_target_: srnets.networks.references.Reference
curve: log_curve
past_error_intervals: true  # true gives a point forecast intervals, from its errors at earlier origins
