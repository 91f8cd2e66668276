# Wang & Zhang 2018: an RNN encoder-decoder.
_target_: srnets.networks.estimator.NetworkForecaster
architecture: rnn_ed
cell: gru  # gru, lstm or rnn
hidden: 8
layers: 2
window: 3
values: increments  # or cumulative, as in the paper
max_steps: 32  # longer histories are merged into this many steps
simulated_campaigns: 0  # above 0: start from weights trained on that many
pretrain_epochs: 10  # for each layer's autoencoder
epochs: 50
learning_rate: 0.02
weight_decay: 0.015
restarts: 3
origins_per_chunk: 192
chunk_megabytes: 256
seed: ${seed}
trainer: ${trainer}
past_error_intervals: true
