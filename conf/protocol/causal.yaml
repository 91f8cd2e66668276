name: causal
target: count  # count, time or gap
horizons: [next, end]  # the next observation, the last one, or numbers of steps ahead
start_share: 0.2  # the first origin, as a share of the observations
first_origin: null  # the first origin as a number of observations, in place of start_share
stride: 1  # score one origin in this many
refit_every: 1  # refit at one scored origin in this many
max_origins: null  # the most origins to score; null: all, or 100 if there are over 1,000
level: 0.9  # the probability of the forecast intervals
