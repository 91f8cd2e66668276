# @package _global_
# Remakes the shipped weights from the training suites and simulations.
defaults:
  - /validation: default
  - /aliases: pretraining
  - override /model: pretrained

pooling:
  start_from: null  # null: random weights; shipped; or a weights file
  stepping_from: shipped  # the network for undated histories; null: train that from random weights too
  # The first three are downloaded once, and the rest are used where the cache has them. []: simulations alone
  suites: [apache_train, eclipse, firefox, hadoop, jquery, jqueryui, indico, qooxdoo, pyside, cyrus,
           zend, rust, exiv2, ckan, fieldtrip, coq, monero, xmrig, zquest, lunesu, ibm_odc]
  datasets: []  # named sets, files or folders to mix in
  held_out: []  # projects, suites, organisations, folders or files that are only scored on
  calendar_width: 128  # of the finding and the fixing network
  calendar_blocks: 2
  width: 224  # of the stepping network
  blocks: 3
  epochs: 6
  real_epochs: 3  # the last ones; the stepping network sees the suites in these alone
  batches_per_epoch: 500
  batch_size: 48  # series, each with several origins
  learning_rate: 0.003
  weight_decay: 1.0
  workers: 0
  resume: null  # another name for ckpt_path

hydra:
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}-${hydra.runtime.choices.experiment}
