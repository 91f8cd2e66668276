# This model forecasts what the network rnn_ed does before training: the recent failure rate, falling in
# proportion to 1 / time.
_target_: srnets.networks.references.Reference
curve: fading
# true adds forecast intervals, estimated from the model's errors when it forecasts from earlier times in the
# same history.
past_error_intervals: true
