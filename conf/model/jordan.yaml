# Karunanithi, Whitley & Malaiya 1992: a network with its output fed back.
_target_: srnets.networks.stepwise.Jordan
hidden: 6  # the number of hidden units
# The network forecasts one interval of time, a step, after another. Its input is the time at which the step
# starts (prediction) or ends (generalization).
regime: prediction
values: increments  # what is forecast: new failures in each step (increments) or their total (cumulative)
max_steps: 32  # a history with more observations is merged into this many intervals
optimizer: null  # null: adam, or adamw when training on many histories; see conf/optimizer
scheduler: null  # null: cosine, or linear when training on many histories; see conf/scheduler
loss: null  # null: the loss that the network's class describes; see conf/loss
epochs: null  # a null in this key, or in a training key below, takes its value from by_start
learning_rate: null
weight_decay: null
# This share of the history, at its end, is held out to choose the number of epochs. With 0, nothing is held
# out and all epochs are used.
validation_share: 0.25
# The trained weights are used only if their validation error is lower than that of the starting weights by
# this share. Otherwise the starting weights make the forecast.
min_gain: 0.05
# These are the values for the training keys above that are null. The row depends on how the network starts:
# from weights that forecast a simple curve (reference), or from random weights (random).
by_start:
  reference: {epochs: 30, learning_rate: 0.02, weight_decay: 6.0}  # used with values=increments
  random: {epochs: 100, learning_rate: 0.05, weight_decay: 0.06}  # used with values=cumulative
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
