# The loss is the absolute error of the new failures in each step.
_target_: torch.nn.L1Loss
