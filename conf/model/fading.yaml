# The recent rate, fading as 1/t: what an untrained rnn_ed forecasts.
_target_: srnets.networks.references.Reference
curve: fading
past_error_intervals: true
