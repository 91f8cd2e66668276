# Ends a whole Trainer run. In a backtest it watches the mean over all origins, so later ones have a say.
early_stopping:
  _target_: pytorch_lightning.callbacks.EarlyStopping
  monitor: loss/validation
  mode: min
  patience: 10
  min_delta: 0.0
