# @package _global_
# Tian & Noore 2005: the next failure times, from the 20th failure on, refitted after every failure.
study: tian2005
models: [svr, svr_levels, park_ffn, recent, drift]
datasets: [sys1, ds11, ds12, ds13]
variants:
  # The paper's mapping as it is printed: x(i) to x(i+d) itself, with all examples weighed alike.
  svr_levels: {model: svr, increments: false, half_life: null, penalty: [1, 10], epsilon: 0.001}
  # The paper scores no intervals, and they would cost more fits.
  park_ffn: {past_error_intervals: false}
protocol:
  target: time
  horizons: [next, 2, 3, 4, 5]
  first_origin: 19
options:
  as_published: [svr, svr_levels]  # these also run with the whole series' scaling
