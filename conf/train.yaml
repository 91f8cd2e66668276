defaults:
  - _self_
  - sweep: null  # before model, or Hydra cannot pick the model's search space
  - model: rnn_ed
  - data: tandem1
  - trainer: default
  - optimizer: null  # null in these three: the model's own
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

# What train.py returns to a sweeper: the score of some of a suite's projects, or of one history's earlier origins.
objective:
  score: AE
  horizon: null  # null: the mean over the protocol's horizons; the first of protocol=release's
  earlier_share: 0.5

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
