# @package _global_
# This tries every combination of the comma-separated values on the command line.
hydra:
  mode: MULTIRUN
