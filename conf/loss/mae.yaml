# The loss is the absolute error of the new failures in each interval of time.
_target_: torch.nn.L1Loss
