# This is the config of evaluate.py, which compares models by backtests: each model forecasts each failure
# history from earlier times, and is scored on what followed. `protocol` sets the rules of the backtests.
defaults:
  - _self_
  - trainer: default
  - optimizer: null  # null here and for scheduler and loss keeps each network's own choice
  - scheduler: null
  - loss: null
  - callbacks: null
  - logger: null
  - protocol: causal
  - experiment: null
  - override hydra/job_logging: none

models: [drift, recent, auto]
datasets: [xu_yao]  # names of data sets or of suites (groups of data sets), or files
# These naive models are added if `models` has no naive model, or if you set `baselines` on the command line.
baselines: [last, drift]
# The model that the others are compared with, for skill (the share by which their error is lower), win rate
# and the paired tests. null means the naive baseline.
against: null
# Models with changed settings, by their label in `models`. Without `model`, the label is the model's name.
# For example: {short: {model: recent, window: 5}}
variants: {}
seed: 0
seeds: null  # such as [0, 1, 2]: run each random model once for each seed, in place of `seed`
figures: true  # false writes the tables only

run: null  # the folder of a saved run, or a list of them, to compare without training
# The folder in which each model's finished backtest on each series is kept for reuse. null means
# outputs/cells, or the subfolder cells/ if you set hydra.run.dir.
cells: null
jobs: -1  # processes that run the backtests; -1: one on each core

# Set by the files in conf/experiment.
study: comparison
options: {}

hydra:
  job:
    name: evaluate
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}-${study}
  callbacks:
    folder:
      _target_: srnets.commands.hydra_app.WritableFolder
