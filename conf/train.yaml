defaults:
  - _self_
  - sweep: null  # this must come before `model`, or Hydra cannot pick the model's search space
  - model: rnn_ed
  - data: tandem1
  - trainer: default
  - optimizer: null  # null in this and the next two groups keeps the model's own choice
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

# This is the score that train.py returns to a sweeper. It comes from some of a suite's projects, or from one
# history's earlier origins; the rest is kept for reporting. See docs/sweeps.md.
objective:
  score: AE
  horizon: null  # null: the mean over the protocol's horizons, or the first horizon under protocol=release
  earlier_share: 0.5  # the share of the projects or origins that the sweeper's score uses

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
