# This is the feed-forward network of Park, Lee & Park 1999, which maps a failure's number to its time. Tian &
# Noore 2005 compare their model with it.
_target_: srnets.networks.park_ffn.ParkNetwork
hidden: 4
max_steps: 256  # a history with more observations is merged into this many intervals
optimizer: null  # null: adam; see conf/optimizer
scheduler: null  # null: cosine; see conf/scheduler
loss: null  # null: the squared error of the failure times; see conf/loss
epochs: 300
learning_rate: 0.05
weight_decay: 0.0
# This share of the history, at its end, is held out to choose the number of epochs. With 0, nothing is held
# out and all epochs are used.
validation_share: 0.0
# The trained weights are used only if their validation error is lower than that of the starting weights by
# this share. Otherwise the starting weights make the forecast.
min_gain: 0.0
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
