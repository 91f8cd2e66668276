# elman as its paper has it: a sigmoid output for the scaled total, trained from scratch to the last epoch.
defaults:
  - elman
  - _self_

values: cumulative
validation_share: 0.0
