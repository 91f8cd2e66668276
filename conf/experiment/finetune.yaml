# @package _global_
# Adapts the shipped weights to your own finished releases: pretraining.releases=[v1.csv,v2.csv]
defaults:
  - pretrain
  - _self_

pretraining:
  start_from: shipped
  suites: []
  releases: ???
  held_out: []
  epochs: 1
  batches_per_epoch: 200
  learning_rate: 0.0006
  weight_decay: 0.02
