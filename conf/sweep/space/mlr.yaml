# @package hydra.sweeper
params:
  model.max_lags: range(1, 10)
  model.trend: choice(true, false)
  model.window: choice(30, 100, 300)
