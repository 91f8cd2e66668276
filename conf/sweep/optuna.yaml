# @package _global_
# Optuna searches the ranges in conf/sweep/space/<model>.yaml. Run the same command again to resume the study.
defaults:
  - optional space: ${model}
  - override /hydra/sweeper: optuna

hydra:
  mode: MULTIRUN
  sweep:
    # Job numbers start again on resume, and must not overwrite earlier trials.
    subdir: ${now:%Y%m%d-%H%M%S}-${hydra.job.num}
  sweeper:
    direction: minimize
    storage: sqlite:///optuna.db
    study_name: ${study_name:}
    n_trials: 20
    n_jobs: 1
    max_failure_rate: 1.0
    sampler:
      seed: null  # with a fixed seed, a resumed study would repeat its first trials
