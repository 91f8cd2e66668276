# Wang & Zhang 2018: an RNN encoder-decoder. It starts from pooled weights and adapts to the history.
_target_: srnets.networks.rnn_ed.EncoderDecoder
values: rates  # or increments or cumulative, which train from scratch; rnn_ed_paper is the paper's form
weights: shipped  # or a file of experiment=pool; null trains from scratch, as does any other cell or size
cell: gru  # gru, lstm or rnn
hidden: 16
layers: 2
window: null  # what the encoder reads; null: 8 spans of rates, or the paper's 3 pairs
max_steps: null  # longer histories are merged into this many steps; null: 32 for pairs, no limit for rates
simulated_campaigns: 0  # above 0: start from weights trained on that many, on the spot
adapt: output  # which of the pooled weights adapt to the history: output or all
optimizer: null  # null: adam, or adamw when pooled; see conf/optimizer
scheduler: null  # null: cosine, or linear when pooled; see conf/scheduler
loss: null  # null: the network's own, which its class describes; see conf/loss
pretrain_epochs: 10  # for each layer's autoencoder, from scratch only
epochs: null  # a null here is taken from by_start
learning_rate: null
weight_decay: null  # toward the pooled weights, or else toward zero
validation_share: 0.25  # of the history's time; 0 keeps the last epoch
min_gain: null  # the share by which training must cut the start's validation error
by_start:
  pooled: {epochs: 30, learning_rate: 0.001, weight_decay: 0.015, min_gain: 0.1}
  reference: {epochs: 20, learning_rate: 0.005, weight_decay: 0.3, min_gain: 0.3}  # rates or increments
  random: {epochs: 150, learning_rate: 0.02, weight_decay: 0.015}  # cumulative
restarts: 3
side_by_side: true  # false: each origin gets a Trainer of its own, which is much slower
origins_per_chunk: 192
chunk_megabytes: 256
seed: ${seed}
trainer: ${trainer}
past_error_intervals: true
