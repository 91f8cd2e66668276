# The learning rate stays constant.
_target_: null
