# Karunanithi, Whitley & Malaiya 1992: a feed-forward network.
_target_: srnets.networks.stepwise.FeedForward
hidden: 6
regime: prediction  # the time that a step reads: its start (prediction) or its end (generalization)
values: increments  # or cumulative, as in ffn_paper
max_steps: 32  # longer histories are merged into this many steps
optimizer: null  # null: adam, or adamw when pooled; see conf/optimizer
scheduler: null  # null: cosine, or linear when pooled; see conf/scheduler
loss: null  # null: the loss that the network's class describes; see conf/loss
epochs: null  # a null in this or a later key takes its value from by_start
learning_rate: null
weight_decay: null
validation_share: 0.25  # the last share of the history, held out to choose the epoch; 0 keeps the last epoch
min_gain: 0.05  # training is kept only if it cuts the starting weights' validation error by this share
by_start:  # values for the null keys, by the starting weights: pooled, a reference curve or random
  reference: {epochs: 30, learning_rate: 0.02, weight_decay: 4.0}  # used with values=increments
  random: {epochs: 100, learning_rate: 0.05, weight_decay: 0.06}  # used with values=cumulative
restarts: 3  # the number of networks, from different starting weights, whose forecasts are combined
side_by_side: true  # false: each origin gets a Trainer of its own, which is much slower
origins_per_chunk: 192  # the most origins that train side by side in one Trainer run
chunk_megabytes: 256  # the rough limit on the tensors of one such run
seed: ${seed}
trainer: ${trainer}
past_error_intervals: true  # true gives a point forecast intervals, from its errors at earlier origins
