# This stops training when the validation loss stops falling. A backtest trains a network for each time that
# it forecasts from. With this callback they train one at a time, so that each can stop by itself.
early_stopping:
  _target_: pytorch_lightning.callbacks.EarlyStopping
  monitor: loss/validation
  mode: min
  patience: 10
  min_delta: 0.0
