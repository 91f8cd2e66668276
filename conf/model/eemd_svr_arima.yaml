# Sun et al. 2019: decompose the gaps or failure rates; an SVR for each mode, ARIMA for the trend.
_target_: srnets.series.eemd_svr_arima.EemdSvrArima
trials: 20  # the size of the ensemble
noise_width: 0.2  # the added noise, as a share of the standard deviation
seed: ${seed}
min_embedding: 5
max_embedding: 25
grid: [1, 0.25, 4]  # multiples of Cherkassky & Ma's C, gamma and epsilon to choose among
max_p: 2
max_d: 2
max_q: 1
window: 300  # how many of the latest gaps or intervals the model reads
jobs: -1  # the processes that fit a backtest's origins; -1 is one for each core
past_error_intervals: true  # true gives a point forecast intervals, from its errors at earlier origins
