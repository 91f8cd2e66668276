# @package hydra.sweeper
params:
  model.window: int(interval(2, 40))
