# This protocol runs a backtest by each paper's own procedure, which may use data from after the time of the
# forecast. Never use it for a decision.
defaults:
  - causal

name: as_published
