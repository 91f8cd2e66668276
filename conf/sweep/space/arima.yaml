# @package hydra.sweeper
params:
  model.max_p: range(0, 3)
  model.max_d: choice(0, 1)
  model.max_q: range(0, 3)
  model.window: choice(30, 100, 300)
