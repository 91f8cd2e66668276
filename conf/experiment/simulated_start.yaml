# @package _global_
# This trains rnn_ed on simulated failure histories at the start of the run, in place of loading the weights
# that come with srnets. The network then trains further on each history that it forecasts.
defaults:
  - override /model: rnn_ed

model:
  simulated_campaigns: 1000
  epochs: 5
  learning_rate: 1.0e-4
  weight_decay: 0.0
