# A logarithmic curve through the last observation: what an untrained ffn, jordan or elman forecasts.
_target_: srnets.networks.references.Reference
curve: log_curve
past_error_intervals: true
