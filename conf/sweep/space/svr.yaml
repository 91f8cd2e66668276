# @package hydra.sweeper
params:
  model.kernel: choice(linear, rbf)
  model.penalty: tag(log, interval(0.03, 10))
  model.gamma: tag(log, interval(0.1, 10))
  model.epsilon: tag(log, interval(0.001, 0.1))
  model.half_life: choice(5, 10, 20, 40)
