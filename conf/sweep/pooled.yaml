# @package _global_
# Use this with experiment=pool_trial or experiment=pool. Pooled training is training one network on many
# failure histories. Optuna searches its settings below, and the network's own settings in
# design/<model>.yaml.
defaults:
  - optuna
  - optional design: ${model}

search:
  pooling.learning_rate: tag(log, interval(0.002, 0.03))
  pooling.weight_decay: tag(log, interval(0.001, 0.3))
  pooling.batch_size: choice(128, 256, 512)

hydra:
  sweeper:
    params: ${search}  # this replaces space/<model>.yaml, which is for training on one history
