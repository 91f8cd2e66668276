# Shudhalwar & Singh: each hidden unit is a growth curve.
_target_: srnets.networks.nn_srgm.GrowthUnits
units: [exponential, delayed_s, logistic]  # any of these and tanh; one unit is the paper's NN-1
mixing_penalty: 1.0e-4  # keeps several units alike; 0 is plain least squares
max_steps: 256  # longer histories are merged into this many steps
optimizer: null  # null: adam, or adamw when pooled; see conf/optimizer
scheduler: null  # null: cosine, or linear when pooled; see conf/scheduler
loss: null  # null: the network's own, which its class describes; see conf/loss
epochs: null  # a null here is taken from by_start
learning_rate: 0.1
weight_decay: 0.0
validation_share: null  # of the history's time; 0 keeps the last epoch
min_gain: 0.85  # the share by which training must cut the start's validation error
by_start:
  reference: {epochs: 60, validation_share: 0.25}
  random: {epochs: 300, validation_share: 0.0}  # least squares: one unit, no mixing_penalty or no validation
restarts: 3
side_by_side: true  # false: each origin gets a Trainer of its own, which is much slower
origins_per_chunk: 192
chunk_megabytes: 256
seed: ${seed}
trainer: ${trainer}
past_error_intervals: true
