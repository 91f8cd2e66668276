# This is the default for training on one history.
_target_: torch.optim.Adam
lr: null  # null: the model's learning_rate, or pooling.learning_rate
betas: [0.9, 0.99]
