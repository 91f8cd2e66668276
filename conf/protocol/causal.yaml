name: causal
target: count  # count, time or gap
horizons: [next, end]  # and numbers of steps
start_share: 0.2  # the first origin, as a share of the observations
first_origin: null  # or as a number of them
stride: 1
refit_every: 1
max_origins: null  # null: all, but 100 where there are over 1,000
level: 0.9
