# @package _global_
# This reproduces Tian & Noore 2005. The models forecast the times of the next failures, from the 20th failure
# on, and are refitted after every failure.
study: tian2005
models: [svr, svr_levels, park_ffn, recent, drift]
datasets: [sys1, ds11, ds12, ds13]
variants:
  # As printed in the paper, this maps the time of failure i to the time of failure i + d, and not to the
  # difference between them. All training examples have the same weight.
  svr_levels: {model: svr, increments: false, half_life: null, penalty: [1, 10], epsilon: 0.001}
  # The paper scores no intervals, and they would cost more fits.
  park_ffn: {past_error_intervals: false}
protocol:
  target: time
  horizons: [next, 2, 3, 4, 5]
  first_origin: 19
options:
  # These models also run as in the paper, scaled by the whole series, which uses later data.
  as_published: [svr, svr_levels]
