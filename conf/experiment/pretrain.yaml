# @package _global_
# This trains the weights of the model `auto` anew, on real bug logs and on simulations. `auto` has three
# networks. The arrival network forecasts new bugs by date, and the fixing network forecasts their closing.
# The stepping network forecasts failures in data without dates. See docs/pretrained.md.
defaults:
  - /validation: default
  - /aliases: pretraining
  - override /model: pretrained

pooling:
  start_from: null  # null: random weights; or `shipped` (srnets' own weights), or a weights file
  # The weights to take the stepping network from. null trains it from random weights.
  stepping_from: shipped
  # A suite is a group of real bug logs. The first three are downloaded once, and the rest are used only if
  # they are already in the data cache. An empty list trains on simulations alone.
  suites: [apache_train, eclipse, firefox, hadoop, jquery, jqueryui, indico, qooxdoo, pyside, cyrus,
           zend, rust, exiv2, ckan, fieldtrip, coq, monero, xmrig, zquest, lunesu, ibm_odc]
  datasets: []  # further data to train on: names of data sets, files or folders
  held_out: []  # projects, suites, organisations, folders or files to score on and never train on
  calendar_width: 128  # this and calendar_blocks set the size of the arrival and fixing networks
  calendar_blocks: 2
  width: 224  # this and blocks set the size of the stepping network
  blocks: 3
  epochs: 6
  real_epochs: 3  # the stepping network trains on real data only in this many final epochs
  batches_per_epoch: 500
  batch_size: 48  # the number of series in a batch; each is forecast from several times
  learning_rate: 0.003
  weight_decay: 1.0
  workers: 0  # the number of processes that prepare batches; 0 uses the training process
  resume: null  # a checkpoint to resume from; another name for ckpt_path

hydra:
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}-${hydra.runtime.choices.experiment}
