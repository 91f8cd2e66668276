# @package _global_
# With experiment=pool_trial or pool: Optuna searches how a network is pooled, and design/<model>.yaml.
defaults:
  - optuna
  - optional design: ${model}

search:
  pooling.learning_rate: tag(log, interval(0.002, 0.03))
  pooling.weight_decay: tag(log, interval(0.001, 0.3))
  pooling.batch_size: choice(128, 256, 512)

hydra:
  sweeper:
    params: ${search}  # in place of the model's own space, which is of adapting to one history
