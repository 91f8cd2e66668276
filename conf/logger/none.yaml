# @package _global_
# No logger, not even the one that experiment=pretrain has by itself.
logger: false
