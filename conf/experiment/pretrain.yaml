# @package _global_
# This trains auto's shipped weights anew, from the training suites and simulations. See docs/pretrained.md.
defaults:
  - /validation: default
  - /aliases: pretraining
  - override /model: pretrained

pooling:
  start_from: null  # null: random weights; shipped; or a weights file
  stepping_from: shipped  # where the network for undated histories comes from; null trains it from random weights
  # The first three suites are downloaded once, and the rest are used if the cache has them.
  # An empty list trains on simulations alone.
  suites: [apache_train, eclipse, firefox, hadoop, jquery, jqueryui, indico, qooxdoo, pyside, cyrus,
           zend, rust, exiv2, ckan, fieldtrip, coq, monero, xmrig, zquest, lunesu, ibm_odc]
  datasets: []  # named sets, files or folders to mix in
  held_out: []  # projects, suites, organisations, folders or files to score on and never train on
  calendar_width: 128  # this and calendar_blocks set the size of the arrival and fixing networks
  calendar_blocks: 2
  width: 224  # this and blocks set the size of the stepping network
  blocks: 3
  epochs: 6
  real_epochs: 3  # the stepping network sees the real suites only in this many last epochs
  batches_per_epoch: 500
  batch_size: 48  # the number of series in a batch, each with several origins
  learning_rate: 0.003
  weight_decay: 1.0
  workers: 0
  resume: null  # another name for ckpt_path

hydra:
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}-${hydra.runtime.choices.experiment}
