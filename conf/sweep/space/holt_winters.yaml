# @package hydra.sweeper
params:
  model.trend: choice(true, false)
  model.damping: interval(0.8, 1.0)
  model.window: choice(30, 100, 300)
