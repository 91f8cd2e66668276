# @package _global_
# This fine-tunes the pretrained weights of the model `auto` on the bugs of your own finished releases. Name
# their files with pooling.datasets=[v1.csv,v2.csv].
defaults:
  - pretrain
  - _self_

pooling:
  start_from: shipped
  suites: []
  datasets: null  # you must give these
  held_out: []
  epochs: 1
  batches_per_epoch: 200
  learning_rate: 0.0006
  weight_decay: 0.02
