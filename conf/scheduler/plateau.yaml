# The learning rate is halved when the loss stops falling. A backtest trains a network for each time that it
# forecasts from. With this scheduler they train one at a time, since each needs its own rate.
_target_: torch.optim.lr_scheduler.ReduceLROnPlateau
monitor: null  # null: loss/validation, or loss/train if there is no validation data
factor: 0.5
patience: 5
