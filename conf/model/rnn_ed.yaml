# This is the RNN encoder-decoder of Wang & Zhang 2018. It starts from pooled weights, which were trained on
# many failure histories, and then trains a little further on the history that it forecasts.
_target_: srnets.networks.rnn_ed.EncoderDecoder
# What the network reads: failure rates in fixed shares of the time so far (rates), failure rates in the
# latest intervals (increments), or the paper's pairs of a time and the total failures by then (cumulative).
# The last two cannot use the shipped weights, and train from scratch.
values: rates
# The starting weights: `shipped` (those that come with srnets), a file from experiment=pool, or null. The
# network trains from scratch if this is null, or if its cell or size differs from that of the weights.
weights: shipped
cell: gru  # gru, lstm or rnn
hidden: 16
layers: 2
# How many past intervals the encoder reads. null means 8 with values=rates, and otherwise the paper's 3.
window: null
# A history with more observations is merged into this many intervals. null means no limit with values=rates,
# and otherwise 32.
max_steps: null
# If above 0, the network first trains on this many simulated histories of testing.
simulated_campaigns: 0
adapt: output  # which pooled weights train further on the history: the output layer's (output) or all
optimizer: null  # null: adam, or adamw when training on many histories; see conf/optimizer
scheduler: null  # null: cosine, or linear when training on many histories; see conf/scheduler
loss: null  # null: the loss that the network's class describes; see conf/loss
pretrain_epochs: 10  # when training from scratch, each encoder layer first trains this long as an autoencoder
epochs: null  # a null in this key, or in a training key below, takes its value from by_start
learning_rate: null
weight_decay: null  # pulls toward the pooled weights if there are any, and otherwise toward zero
# This share of the history, at its end, is held out to choose the number of epochs. With 0, nothing is held
# out and all epochs are used.
validation_share: 0.25
# The trained weights are used only if their validation error is lower than that of the starting weights by
# this share. Otherwise the starting weights make the forecast.
min_gain: null
# These are the values for the training keys above that are null. The row depends on how the network starts:
# from weights trained on many histories (pooled), from weights that forecast a simple curve (reference), or
# from random weights (random).
by_start:
  pooled: {epochs: 30, learning_rate: 0.001, weight_decay: 0.015, min_gain: 0.1}
  reference: {epochs: 20, learning_rate: 0.005, weight_decay: 0.3, min_gain: 0.3}  # with rates or increments
  random: {epochs: 150, learning_rate: 0.02, weight_decay: 0.015}  # used with values=cumulative
restarts: 3  # the number of networks, from different starting weights, whose forecasts are combined
# A backtest trains a network for each forecast origin, the time from which a forecast is made. true trains
# these networks together in one computation. false gives each its own Lightning Trainer, which is much
# slower.
side_by_side: true
origins_per_chunk: 192  # the most origins whose networks train together in one Trainer run
chunk_megabytes: 256  # the approximate limit on the memory for the tensors of one such run
seed: ${seed}
trainer: ${trainer}
# true adds forecast intervals, estimated from the model's errors when it forecasts from earlier times in the
# same history.
past_error_intervals: true
