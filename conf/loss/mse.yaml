# The loss is the squared error of the new failures in each interval of time.
_target_: torch.nn.MSELoss
