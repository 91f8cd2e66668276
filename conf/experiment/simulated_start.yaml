# @package _global_
# This trains rnn_ed on simulated campaigns at the start of the run, in place of loading the shipped weights.
# The network then adapts to each history.
defaults:
  - override /model: rnn_ed

model:
  simulated_campaigns: 1000
  epochs: 5
  learning_rate: 1.0e-4
  weight_decay: 0.0
