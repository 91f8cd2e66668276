# This is the default when one network trains on many histories (pooled training).
_target_: torch.optim.AdamW
lr: null  # null: the model's learning_rate, or pooling.learning_rate
betas: [0.9, 0.98]
