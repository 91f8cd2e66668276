csv:
  _target_: pytorch_lightning.loggers.CSVLogger
  save_dir: .  # in the run's folder
  name: csv
