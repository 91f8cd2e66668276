defaults:
  - _self_
  - trainer: default
  - callbacks: null
  - logger: null
  - protocol: causal
  - experiment: null
  - override hydra/job_logging: none

models: [drift, recent, auto]
datasets: [xu_yao]  # named sets, suites or files
baselines: [last, drift]  # added when `models` holds no naive baseline
variants: {}  # label: {model: name, key: value}; `model` defaults to the label
seed: 0

run: null  # a folder of train.py, to score again without training
cells: null  # where finished cells are kept; null: outputs/cells, or cells/ in a given hydra.run.dir
jobs: -1  # processes that run the cells; -1: one on each core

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
