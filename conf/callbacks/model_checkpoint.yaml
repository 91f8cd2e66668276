model_checkpoint:
  _target_: pytorch_lightning.callbacks.ModelCheckpoint
  dirpath: checkpoints  # in the run's folder
  monitor: loss/validation
  mode: min
  save_top_k: 1
  save_last: true
