# This is nn_srgm as its paper describes it: the four units of equation 3.10, fitted by plain least squares.
defaults:
  - nn_srgm
  - _self_

units: [exponential, delayed_s, logistic, tanh]
mixing_penalty: 0.0
