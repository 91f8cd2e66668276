# Wang & Zhang 2018: an RNN encoder-decoder. It starts from pooled weights and adapts to the history.
_target_: srnets.networks.rnn_ed.EncoderDecoder
values: rates  # what the network reads: rates, increments or cumulative; the last two train from scratch
weights: shipped  # shipped, a file from experiment=pool, or null; null, or another cell or size, trains from scratch
cell: gru  # gru, lstm or rnn
hidden: 16
layers: 2
window: null  # what the encoder reads; null: 8 spans of rates, or the paper's 3 pairs
max_steps: null  # longer histories are merged into this many steps; null: 32 for pairs, no limit for rates
simulated_campaigns: 0  # above 0: first train the starting weights on this many simulated test campaigns
adapt: output  # which of the pooled weights adapt to the history: output or all
optimizer: null  # null: adam, or adamw when pooled; see conf/optimizer
scheduler: null  # null: cosine, or linear when pooled; see conf/scheduler
loss: null  # null: the loss that the network's class describes; see conf/loss
pretrain_epochs: 10  # when training from scratch, each encoder layer first trains this long as an autoencoder
epochs: null  # a null in this or a later key takes its value from by_start
learning_rate: null
weight_decay: null  # pulls toward the pooled weights if there are any, and otherwise toward zero
validation_share: 0.25  # the last share of the history, held out to choose the epoch; 0 keeps the last epoch
min_gain: null  # training is kept only if it cuts the starting weights' validation error by this share
by_start:  # values for the null keys, by the starting weights: pooled, a reference curve or random
  pooled: {epochs: 30, learning_rate: 0.001, weight_decay: 0.015, min_gain: 0.1}
  reference: {epochs: 20, learning_rate: 0.005, weight_decay: 0.3, min_gain: 0.3}  # used with rates or increments
  random: {epochs: 150, learning_rate: 0.02, weight_decay: 0.015}  # used with values=cumulative
restarts: 3  # the number of networks, from different starting weights, whose forecasts are combined
side_by_side: true  # false: each origin gets a Trainer of its own, which is much slower
origins_per_chunk: 192  # the most origins that train side by side in one Trainer run
chunk_megabytes: 256  # the rough limit on the tensors of one such run
seed: ${seed}
trainer: ${trainer}
past_error_intervals: true  # true gives a point forecast intervals, from its errors at earlier origins
