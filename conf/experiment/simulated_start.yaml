# @package _global_
# rnn_ed trained on simulated campaigns on the spot, in place of the shipped weights, then nudged by the history.
defaults:
  - override /model: rnn_ed

model:
  simulated_campaigns: 1000
  epochs: 5
  learning_rate: 1.0e-4
  weight_decay: 0.0
