# Shudhalwar & Singh: each hidden unit is a growth curve.
_target_: srnets.networks.nn_srgm.GrowthUnits
units: [exponential, delayed_s, logistic]  # any of these and tanh; one unit is the paper's NN-1
mixing_penalty: 1.0e-4  # keeps several units alike; 0 is plain least squares
max_steps: 256  # longer histories are merged into this many steps
optimizer: null  # null: adam, or adamw when pooled; see conf/optimizer
scheduler: null  # null: cosine, or linear when pooled; see conf/scheduler
loss: null  # null: the loss that the network's class describes; see conf/loss
epochs: null  # a null in this or a later key takes its value from by_start
learning_rate: 0.1
weight_decay: 0.0
validation_share: null  # the last share of the history, held out to choose the epoch; 0 keeps the last epoch
min_gain: 0.85  # training is kept only if it cuts the starting weights' validation error by this share
by_start:  # values for the null keys, by the starting weights: pooled, a reference curve or random
  reference: {epochs: 60, validation_share: 0.25}
  random: {epochs: 300, validation_share: 0.0}  # used with one unit, no mixing_penalty or no validation
restarts: 3  # the number of networks, from different starting weights, whose forecasts are combined
side_by_side: true  # false: each origin gets a Trainer of its own, which is much slower
origins_per_chunk: 192  # the most origins that train side by side in one Trainer run
chunk_megabytes: 256  # the rough limit on the tensors of one such run
seed: ${seed}
trainer: ${trainer}
past_error_intervals: true  # true gives a point forecast intervals, from its errors at earlier origins
