# This is ffn as its paper describes it. A sigmoid output gives the scaled cumulative count, and the
# network trains from scratch and keeps its last epoch.
defaults:
  - ffn
  - _self_

values: cumulative
validation_share: 0.0
