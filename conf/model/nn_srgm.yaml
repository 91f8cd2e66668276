# Shudhalwar & Singh: each hidden unit is a growth curve.
_target_: srnets.networks.nn_srgm.GrowthNetwork
units: [exponential, delayed_s, logistic]  # any of these and tanh; one unit is the paper's NN-1
mixing_penalty: 1.0e-4  # keeps several units alike; 0 is plain least squares
max_steps: 256  # longer histories are merged into this many steps
epochs: 300
learning_rate: 0.1
weight_decay: 0.0
restarts: 3
origins_per_chunk: 192
chunk_megabytes: 256
seed: ${seed}
trainer: ${trainer}
past_error_intervals: true
