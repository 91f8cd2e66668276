# @package _global_
# This runs the trials in parallel on this machine's cores, with one thread each.
defaults:
  - override /hydra/launcher: joblib

hydra:
  mode: MULTIRUN
  launcher:
    n_jobs: -1
