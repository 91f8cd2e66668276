# @package hydra.sweeper
params:
  model.hidden: choice(3, 6, 12)
  model.regime: choice(prediction, generalization)
  model.learning_rate: tag(log, interval(0.003, 0.1))
  model.weight_decay: tag(log, interval(0.03, 10))
  model.min_gain: interval(0, 0.6)
