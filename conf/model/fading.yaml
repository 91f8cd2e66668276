# This is what an untrained rnn_ed forecasts: the recent rate, fading as 1/t.
_target_: srnets.networks.references.Reference
curve: fading
past_error_intervals: true  # true gives a point forecast intervals, from its errors at earlier origins
