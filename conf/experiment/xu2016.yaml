# @package _global_
# Xu & Yao 2016: the stochastic debugging model beside white noise and the exponential (G-O) curve.
study: xu2016
models: [pde, white_noise, exponential, drift]
datasets: [weberp, openproj, tandem1, tandem4]
# The paper judges its curves by squared error, so they are fitted by it.
variants:
  pde: {method: least_squares, intervals: poisson, ceiling: false}
  white_noise: {method: least_squares, intervals: poisson, ceiling: false}
  exponential: {method: least_squares, intervals: poisson, ceiling: false}
