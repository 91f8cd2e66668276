# Karunanithi, Whitley & Malaiya 1992: a network with its hidden state fed back.
_target_: srnets.networks.estimator.NetworkForecaster
architecture: elman
hidden: 6
regime: prediction  # or generalization
values: increments  # or cumulative, as in the paper
max_steps: 32  # longer histories are merged into this many steps
epochs: 100
learning_rate: 0.05
weight_decay: 0.1
restarts: 3
origins_per_chunk: 192
chunk_megabytes: 256
seed: ${seed}
trainer: ${trainer}
past_error_intervals: true
