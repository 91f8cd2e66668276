# rnn_ed as its paper has it: a sigmoid output for the scaled total, trained from scratch to the last epoch.
defaults:
  - rnn_ed
  - _self_

values: cumulative
validation_share: 0.0
weights: null
