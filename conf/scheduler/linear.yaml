# The learning rate warms up briefly, and then falls linearly to 0. This is the default when one network
# trains on many histories (pooled training).
_target_: srnets.training.components.linear_decay
interval: step
