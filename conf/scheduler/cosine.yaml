# The learning rate falls to 0 along half a cosine. This is the default for training on one history.
_target_: torch.optim.lr_scheduler.CosineAnnealingLR
T_max: null  # null: the number of epochs
