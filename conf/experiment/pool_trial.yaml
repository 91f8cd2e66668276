# @package _global_
# This is a short experiment=pool for comparing designs, with one network and a quarter of the steps.
defaults:
  - pool
  - _self_

model:
  restarts: 1

pooling:
  campaigns: 4000
  dated_campaigns: 500
  releases: 700
  projects: 250
  variations_per_log: 4
  epochs: 4

validation:
  every_epochs: 4
  most_series: 100
