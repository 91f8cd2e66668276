defaults:
  - _self_
  - trainer: default
  - optimizer: null  # null in this and the next two groups keeps each network's own choice
  - scheduler: null
  - loss: null
  - callbacks: null
  - logger: null
  - protocol: causal
  - experiment: null
  - override hydra/job_logging: none

models: [drift, recent, auto]
datasets: [xu_yao]  # named sets, suites or files
baselines: [last, drift]  # added when `models` holds no naive baseline, or when the command line names them
against: null  # the model that skill, win rate and the paired tests refer to; null: the naive baseline
variants: {}  # label: {model: name, key: value}; `model` defaults to the label
seed: 0
seeds: null  # such as [0, 1, 2]: run each random model once for each seed, in place of `seed`
figures: true  # false writes the tables only

run: null  # the folder of a saved run, or a list of them, to compare without training
cells: null  # where finished backtests are kept; null: outputs/cells, or cells/ in a given hydra.run.dir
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
