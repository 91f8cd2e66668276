# This stops each origin by its own validation loss, so origins then train one at a time.
early_stopping:
  _target_: pytorch_lightning.callbacks.EarlyStopping
  monitor: loss/validation
  mode: min
  patience: 10
  min_delta: 0.0
