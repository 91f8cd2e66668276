# @package _global_
# This reproduces Shudhalwar & Singh. It compares networks whose units are growth curves with three single
# curves, on failures counted in 100 equal bins.
study: shudhalwar
models: [nn_1, nn_srgm, nn_4, exponential, delayed_s, inflection_s, last, drift]
datasets: [sys40]
variants:
  nn_1: {model: nn_srgm, units: [exponential], past_error_intervals: false}
  nn_srgm: {validation_share: 0.0, past_error_intervals: false}
  # This is the paper's equation 3.10, for which it prints no results.
  nn_4: {model: nn_srgm, units: [exponential, delayed_s, logistic, tanh], validation_share: 0.0, past_error_intervals: false}
  exponential: {method: least_squares, intervals: poisson, ceiling: false}
  delayed_s: {method: least_squares, intervals: poisson, ceiling: false}
  inflection_s: {method: least_squares, intervals: poisson, ceiling: false}
protocol:
  horizons: [end]
  first_origin: 20
  stride: 10
