"""Training across projects, for every network: the data, the run and the held-out score."""
