# This follows each paper's own procedure, which may see the future. Never use it for a decision.
defaults:
  - causal

name: as_published
