seed: 0
baselines:
- last
- drift
objective:
  score: AE
  horizon: null
  earlier_share: 0.5
model:
  _target_: srnets.series.naive.Naive
  rule: drift
  past_error_intervals: true
data:
  name: tandem4
  source: package
  table: tandem4
  kind: grouped
  unit: weeks
  suite: xu_yao
  credit: Xu & Yao 2016, Table 9; collected by Wood 1996
trainer:
  accelerator: auto
  devices: 1
  precision: 32-true
  max_epochs: null
protocol:
  name: causal
  target: count
  horizons:
  - next
  - end
  start_share: 0.2
  first_origin: null
  stride: 5
  refit_every: 1
  max_origins: null
  level: 0.9
