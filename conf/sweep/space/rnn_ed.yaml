# @package hydra.sweeper
params:
  model.cell: choice(gru, lstm, rnn)
  model.hidden: choice(4, 8, 16)
  model.window: range(2, 6)
  model.learning_rate: tag(log, interval(0.003, 0.1))
  model.weight_decay: tag(log, interval(0.001, 0.3))
