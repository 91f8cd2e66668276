# @package _global_
# This reproduces Xu & Yao 2016. It compares their stochastic model of debugging (pde) with the same model
# under white noise, and with Goel & Okumoto's exponential curve.
study: xu2016
models: [pde, white_noise, exponential, drift]
datasets: [weberp, openproj, tandem1, tandem4]
# The paper judges its curves by squared error, so they are fitted by it.
variants:
  pde: {method: least_squares, intervals: poisson, ceiling: false}
  white_noise: {method: least_squares, intervals: poisson, ceiling: false}
  exponential: {method: least_squares, intervals: poisson, ceiling: false}
