defaults:
  - ffn
