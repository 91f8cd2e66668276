# @package _global_
# Wang & Zhang 2018: the RNN encoder-decoder against four networks and five curves.
study: wang2018
models:
  - rnn_ed
  - rnn_ed_scratch
  - rnn_ed_cumulative
  - ffn
  - ffn_generalization
  - jordan
  - jordan_generalization
  - elman
  - elman_generalization
  - logarithmic
  - inverse_polynomial
  - exponential
  - power
  - delayed_s
  - last
  - drift
datasets: [karunanithi]
variants:
  rnn_ed_scratch: {model: rnn_ed, weights: null, past_error_intervals: false}
  # The network as the paper prints it: a sigmoid output for the scaled total.
  rnn_ed_cumulative: {model: rnn_ed, values: cumulative, hidden: 8, validation_share: 0.0, past_error_intervals: false}
  ffn_generalization: {model: ffn, regime: generalization}
  jordan_generalization: {model: jordan, regime: generalization}
  elman_generalization: {model: elman, regime: generalization}
  logarithmic: {method: least_squares, intervals: poisson, ceiling: false}
  inverse_polynomial: {method: least_squares, intervals: poisson, ceiling: false}
  exponential: {method: least_squares, intervals: poisson, ceiling: false}
  power: {method: least_squares, intervals: poisson, ceiling: false}
  delayed_s: {method: least_squares, intervals: poisson, ceiling: false}
options:
  as_published: [rnn_ed_cumulative, ffn, ffn_generalization, jordan, jordan_generalization]
