# @package _global_
search:
  model.cell: choice(gru, lstm, rnn)
  model.hidden: choice(8, 16, 32)
  model.layers: choice(1, 2)
