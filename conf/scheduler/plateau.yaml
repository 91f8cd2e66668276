# The learning rate is halved when the loss stops falling. Origins then train one at a time.
_target_: torch.optim.lr_scheduler.ReduceLROnPlateau
monitor: null  # null: loss/validation, or loss/train where nothing is validated
factor: 0.5
patience: 5
