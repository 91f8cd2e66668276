# @package hydra.sweeper
params:
  model.mixing_penalty: tag(log, interval(0.000001, 0.01))
  model.learning_rate: tag(log, interval(0.02, 0.3))
  model.min_gain: interval(0, 0.95)
