# This is the default protocol, or set of rules for a backtest. An origin is a time from which a forecast is
# made. The model sees only the data up to the origin. An observation is one counting interval or one failure
# time.
name: causal
target: count  # what is forecast: count (of failures), time (of a failure) or gap (between failures)
# How far ahead to forecast: `next` is the next observation, `end` is the last observation, and a number is
# that many observations ahead.
horizons: [next, end]
start_share: 0.2  # the first origin, as a share of the observations
first_origin: null  # the first origin as a number of observations, in place of start_share
stride: 1  # 1 scores every origin, 2 every second origin, and so on
refit_every: 1  # 1 refits the model at every scored origin, 2 at every second one, and so on
max_origins: null  # the most origins to score; null: all, or 100 if there are over 1,000
level: 0.9  # the probability of the forecast intervals
