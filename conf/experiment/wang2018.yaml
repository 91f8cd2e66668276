# @package _global_
# This reproduces Wang & Zhang 2018, who compare an RNN encoder-decoder with four networks and five growth
# curves.
study: wang2018
models:
  - rnn_ed
  - rnn_ed_scratch
  - rnn_ed_cumulative
  - ffn
  - ffn_generalization
  - ffn_cumulative
  - ffn_generalization_cumulative
  - jordan
  - jordan_generalization
  - jordan_cumulative
  - jordan_generalization_cumulative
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
  # The networks as the paper has them, which forecast the scaled cumulative count.
  rnn_ed_cumulative: {model: rnn_ed, values: cumulative, hidden: 8, validation_share: 0.0, past_error_intervals: false}
  ffn_cumulative: {model: ffn, values: cumulative, validation_share: 0.0, past_error_intervals: false}
  ffn_generalization_cumulative: {model: ffn, regime: generalization, values: cumulative, validation_share: 0.0, past_error_intervals: false}
  jordan_cumulative: {model: jordan, values: cumulative, validation_share: 0.0, past_error_intervals: false}
  jordan_generalization_cumulative: {model: jordan, regime: generalization, values: cumulative, validation_share: 0.0, past_error_intervals: false}
  # These are srnets' default networks, which forecast new failures. In the regime `generalization` their
  # input is the time at which each interval ends, and not the time at which it starts.
  ffn_generalization: {model: ffn, regime: generalization}
  jordan_generalization: {model: jordan, regime: generalization}
  elman_generalization: {model: elman, regime: generalization}
  logarithmic: {method: least_squares, intervals: poisson, ceiling: false}
  inverse_polynomial: {method: least_squares, intervals: poisson, ceiling: false}
  exponential: {method: least_squares, intervals: poisson, ceiling: false}
  power: {method: least_squares, intervals: poisson, ceiling: false}
  delayed_s: {method: least_squares, intervals: poisson, ceiling: false}
options:
  # These models also run as in the paper, scaled by the final time and count, which uses later data.
  as_published:
    - rnn_ed_cumulative
    - ffn_cumulative
    - ffn_generalization_cumulative
    - jordan_cumulative
    - jordan_generalization_cumulative
