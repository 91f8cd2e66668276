# @package _global_
# The design and data of rnn_ed's shipped weights. With other model settings it makes weights for that design.
defaults:
  - /validation: default

model:
  weights: null

pooling:
  start_from: null  # null: the model's `weights`; shipped; or a weights file
  campaigns: 24000  # this and the next three are simulated
  dated_campaigns: 3000
  releases: 4000
  projects: 1500
  release_series: null  # real and simulated, with release days; null: twice `releases` if the network reads those
  suites: [apache_train, eclipse, firefox]
  held_out:  # projects, suites, organisations, folders or files that are only scored on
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
