# This is the config of train.py, which fits one model and backtests it: the model forecasts the data from
# earlier times (origins), and is scored on what followed. `protocol` sets the rules of the backtest.
defaults:
  - _self_
  - sweep: null  # this must come before `model`, or Hydra cannot pick the model's search space
  - model: rnn_ed
  - data: tandem1
  - trainer: default
  - optimizer: null  # null here and for scheduler and loss keeps the model's own choice
  - scheduler: null
  - loss: null
  - callbacks: null
  - logger: null
  - protocol: causal
  - experiment: null
  - override hydra/job_logging: none

seed: 0
baselines: [last, drift]
ckpt_path: null  # a checkpoint from which pooled training, or the final fit of a network, resumes
log_graph: false  # true: TensorBoard also gets the network's graph

# This is the score that train.py returns to a hyperparameter search. It uses only some of the projects in a
# suite (a group of data sets), or only the earlier origins of a single history. The rest of the data is kept
# for reporting results that the search has not seen. See docs/sweeps.md.
objective:
  score: AE
  horizon: null  # null: the mean over the protocol's horizons, or the first horizon under protocol=release
  earlier_share: 0.5  # the share of the projects or origins that this score uses

hydra:
  job:
    name: train
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}-${hydra.runtime.choices.model}-${hydra.runtime.choices.data}
  callbacks:
    folder:
      _target_: srnets.commands.hydra_app.WritableFolder
    summary:
      _target_: srnets.commands.sweep_summary.SweepSummary
