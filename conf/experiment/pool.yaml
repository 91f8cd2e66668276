# @package _global_
# This pools a network, that is, trains it on many failure histories. The defaults made the weights of rnn_ed
# that come with srnets. See docs/pooling.md.
defaults:
  - /validation: default

model:
  weights: null

pooling:
  start_from: null  # null: the model's `weights`; or `shipped` (srnets' own weights), or a weights file
  # This and the next three keys are the numbers of simulated histories of each kind: test campaigns (periods
  # of testing) without dates and with dates, the bugs of one release, and the bugs of a whole project.
  campaigns: 24000
  dated_campaigns: 3000
  releases: 4000
  projects: 1500
  # The number of real and simulated series that keep their release day and earlier releases. null means twice
  # `releases` if the network reads release days.
  release_series: null
  suites: [apache_train, eclipse, firefox]
  held_out:  # projects, suites, organisations, folders or files to score on and never train on
    - apache_train/kafka
    - apache_train/mahout
    - apache_train/nutch
    - apache_train/openjpa
    - apache_train/syncope
    - apache_train/zookeeper
    - eclipse/pde
  datasets: []  # further data to train on: names of data sets, files or folders
  variations_per_log: 24  # the number of random variations of each real history
  epochs: 16
  batches_per_epoch: 400
  batch_size: 256
  learning_rate: 0.008
  weight_decay: 0.01
  workers: 0  # the number of processes that prepare batches; 0 uses the training process
  resume: null  # a checkpoint to resume from; another name for ckpt_path

hydra:
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}-pool
