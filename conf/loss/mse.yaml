# The loss is the squared error of the new failures in each step.
_target_: torch.nn.MSELoss
