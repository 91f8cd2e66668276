# @package hydra.sweeper
# This searches how the network's pretrained weights are trained further on one history. To search the cell
# and the size, use experiment=pool_trial sweep=pooled.
params:
  model.learning_rate: tag(log, interval(0.0001, 0.02))
  model.adapt: choice(output, all)
  model.weight_decay: tag(log, interval(0.001, 3))
  model.validation_share: interval(0.1, 0.4)
  model.min_gain: interval(0, 0.5)
