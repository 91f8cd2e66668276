# @package _global_
# Remakes rnn_ed's shipped weights. With other model settings it makes weights for that design.
model:
  weights: null

pooling:
  campaigns: 24000  # this and the next three are simulated
  dated_campaigns: 3000
  releases: 4000
  projects: 1500
  suites: [apache_train, eclipse, firefox]
  held_out:  # projects that are only validated on
    - apache_train/kafka
    - apache_train/mahout
    - apache_train/nutch
    - apache_train/openjpa
    - apache_train/syncope
    - apache_train/zookeeper
    - eclipse/pde
  datasets: []  # further named sets or files
  variations_per_log: 24
  epochs: 16
  batches_per_epoch: 400
  batch_size: 256
  learning_rate: 0.008
  weight_decay: 0.01

hydra:
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}-pool
