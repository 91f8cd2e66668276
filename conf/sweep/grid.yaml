# @package _global_
# Every combination of the comma-separated values on the command line.
hydra:
  mode: MULTIRUN
