# Park, Lee & Park 1999: a feed-forward network from failure number to failure time, a rival in Tian & Noore.
_target_: srnets.networks.park_ffn.ParkNetwork
hidden: 4
max_steps: 256  # longer histories are merged into this many steps
optimizer: null  # null: adam; see conf/optimizer
scheduler: null  # null: cosine; see conf/scheduler
loss: null  # null: the squared error of the failure times; see conf/loss
epochs: 300
learning_rate: 0.05
weight_decay: 0.0
validation_share: 0.0  # of the history's time; 0 keeps the last epoch
min_gain: 0.0  # the share by which training must cut the start's validation error
restarts: 3
side_by_side: true  # false: each origin gets a Trainer of its own, which is much slower
origins_per_chunk: 192
chunk_megabytes: 256
seed: ${seed}
trainer: ${trainer}
past_error_intervals: true
