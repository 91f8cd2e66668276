# This logs the learning rate. It needs a logger, such as logger=csv.
learning_rate_monitor:
  _target_: pytorch_lightning.callbacks.LearningRateMonitor
  logging_interval: epoch
