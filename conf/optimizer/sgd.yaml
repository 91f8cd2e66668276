_target_: torch.optim.SGD
lr: null  # null: the model's learning_rate, or pooling.learning_rate
momentum: 0.9
