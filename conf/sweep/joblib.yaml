# @package _global_
# Trials side by side on this machine's cores, one thread each.
defaults:
  - override /hydra/launcher: joblib

hydra:
  mode: MULTIRUN
  launcher:
    n_jobs: -1
