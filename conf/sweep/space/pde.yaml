# @package hydra.sweeper
params:
  model.correlation: choice(exponential, bessel, normal, cosine, cubic)
  model.tau: tag(log, interval(0.01, 100))
  model.method: choice(mle, least_squares)
