# @package _global_
# This turns logging off, including the TensorBoard logger that training on many histories has by default.
logger: false
