# @package _global_
# Remakes the shipped weights from the training suites and simulations.
defaults:
  - /validation: default
  - override /model: pretrained

pretraining:
  start_from: null  # null: random weights; shipped; or a weights file
  suites: [apache_train, eclipse, firefox]  # downloaded once; []: simulations alone
  releases: []  # named sets, files or folders to mix in
  held_out: []  # projects, suites, organisations, folders or files that are only scored on
  width: 224
  blocks: 3
  epochs: 30
  real_epochs: 3  # the last ones; the suites are used in these alone
  batches_per_epoch: 500
  campaigns_per_batch: 48
  learning_rate: 0.003
  weight_decay: 0.02
  workers: 1
  resume: null  # a last.ckpt; one in the run's own folder is found without this

hydra:
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}-${hydra.runtime.choices.experiment}
