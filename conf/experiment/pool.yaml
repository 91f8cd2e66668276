# @package _global_
# This pools a network, that is, trains it across many histories. The defaults are those of rnn_ed's shipped
# weights. See docs/pooling.md.
defaults:
  - /validation: default

model:
  weights: null

pooling:
  start_from: null  # null: the model's `weights`; shipped; or a weights file
  campaigns: 24000  # this and the next three keys are numbers of simulated histories
  dated_campaigns: 3000
  releases: 4000
  projects: 1500
  release_series: null  # series with release days; null: twice `releases` if the network reads release days
  suites: [apache_train, eclipse, firefox]
  held_out:  # projects, suites, organisations, folders or files to score on and never train on
    - apache_train/kafka
    - apache_train/mahout
    - apache_train/nutch
    - apache_train/openjpa
    - apache_train/syncope
    - apache_train/zookeeper
    - eclipse/pde
  datasets: []  # further named sets, files or folders
  variations_per_log: 24
  epochs: 16
  batches_per_epoch: 400
  batch_size: 256
  learning_rate: 0.008
  weight_decay: 0.01
  workers: 0
  resume: null  # another name for ckpt_path

hydra:
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}-pool
