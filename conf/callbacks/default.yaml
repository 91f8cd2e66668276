defaults:
  - model_checkpoint
  - model_summary
