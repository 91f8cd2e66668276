seed: 0
baselines:
- last_month
objective:
  score: log_crps
  horizon: null
  earlier_share: 0.5
model:
  _target_: srnets.series.last_month.LastMonth
data:
  name: file
  source: file
  path: docs/examples/bugs.csv
  date_column: null
  time_column: null
  gap_column: null
  count_column: null
  total_column: null
  effort_column: null
  fixed_column: null
  where: version=2.2
  all_rows: null
  releases: docs/examples/releases.csv
  start: null
  end: null
  bin: null
  unit: null
  sheet: null
  table: null
  date_order: null
  decimal: null
  separator: null
  encoding: null
trainer:
  accelerator: auto
  devices: 1
  precision: 32-true
  max_epochs: null
protocol:
  name: release
  horizons:
  - until_release
  - escapes
  - open_at_release
  weeks_before:
  - 12
  - 8
  - 4
  - 2
  context: all
  date_error: 0.0
  stride: 1
  refit_every: 1
  max_origins: null
  level: 0.9
