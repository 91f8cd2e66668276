# Karunanithi, Whitley & Malaiya 1992: a network with its hidden state fed back.
_target_: srnets.networks.stepwise.Elman
hidden: 6
regime: prediction  # or generalization
values: increments  # or cumulative, as in elman_paper
max_steps: 32  # longer histories are merged into this many steps
optimizer: null  # null: adam, or adamw when pooled; see conf/optimizer
scheduler: null  # null: cosine, or linear when pooled; see conf/scheduler
loss: null  # null: the network's own, which its class describes; see conf/loss
epochs: null  # a null here is taken from by_start
learning_rate: null
weight_decay: null
validation_share: 0.25  # of the history's time; 0 keeps the last epoch
min_gain: 0.05  # the share by which training must cut the start's validation error
by_start:
  reference: {epochs: 30, learning_rate: 0.02, weight_decay: 4.0}  # increments
  random: {epochs: 100, learning_rate: 0.05, weight_decay: 0.1}  # cumulative
restarts: 3
side_by_side: true  # false: each origin gets a Trainer of its own, which is much slower
origins_per_chunk: 192
chunk_megabytes: 256
seed: ${seed}
trainer: ${trainer}
past_error_intervals: true
