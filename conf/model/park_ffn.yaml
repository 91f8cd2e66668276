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
validation_share: 0.0  # the last share of the history, held out to choose the epoch; 0 keeps the last epoch
min_gain: 0.0  # training is kept only if it cuts the starting weights' validation error by this share
restarts: 3  # the number of networks, from different starting weights, whose forecasts are combined
side_by_side: true  # false: each origin gets a Trainer of its own, which is much slower
origins_per_chunk: 192  # the most origins that train side by side in one Trainer run
chunk_megabytes: 256  # the rough limit on the tensors of one such run
seed: ${seed}
trainer: ${trainer}
past_error_intervals: true  # true gives a point forecast intervals, from its errors at earlier origins
