# @package _global_
# This turns logging off, including the TensorBoard logger that pooled training has by default.
logger: false
