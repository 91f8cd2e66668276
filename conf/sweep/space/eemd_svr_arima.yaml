# @package hydra.sweeper
params:
  model.noise_width: tag(log, interval(0.05, 0.5))
  model.max_embedding: range(5, 25)
  model.window: choice(60, 150, 300)
