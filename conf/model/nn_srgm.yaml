# This is Shudhalwar & Singh's network, in which each hidden unit is a software reliability growth model
# (SRGM): a curve of the expected failures by time t.
_target_: srnets.networks.nn_srgm.GrowthUnits
# The hidden units: any of these three curves and tanh. A single unit gives the paper's model NN-1.
units: [exponential, delayed_s, logistic]
# The weight of a penalty that keeps the units alike, so that no unit fits just the last few points. 0 gives
# plain least squares.
mixing_penalty: 1.0e-4
max_steps: 256  # a history with more observations is merged into this many intervals
optimizer: null  # null: adam, or adamw when training on many histories; see conf/optimizer
scheduler: null  # null: cosine, or linear when training on many histories; see conf/scheduler
loss: null  # null: the loss that the network's class describes; see conf/loss
epochs: null  # a null in this key, or in a training key below, takes its value from by_start
learning_rate: 0.1
weight_decay: 0.0
# This share of the history, at its end, is held out to choose the number of epochs. With 0, nothing is held
# out and all epochs are used.
validation_share: null
# The trained weights are used only if their validation error is lower than that of the starting weights by
# this share. Otherwise the starting weights make the forecast.
min_gain: 0.85
# These are the values for the training keys above that are null. The row depends on how the network starts:
# from weights that forecast a simple curve (reference), or from random weights (random).
by_start:
  reference: {epochs: 60, validation_share: 0.25}
  random: {epochs: 300, validation_share: 0.0}  # used with one unit, no mixing_penalty or no validation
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
