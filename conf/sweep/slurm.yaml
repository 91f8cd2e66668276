# @package _global_
# This runs each trial as a Slurm job. Set hydra.launcher.partition for your cluster.
defaults:
  - override /hydra/launcher: submitit_slurm

hydra:
  mode: MULTIRUN
  launcher:
    timeout_min: 30
    cpus_per_task: 2
    mem_gb: 4
