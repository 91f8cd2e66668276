# This is the model of Sun et al. 2019, for the times between failures, or the failure rates in successive
# intervals. Ensemble empirical mode decomposition (EEMD) splits that series into oscillating components and a
# trend. Support vector regression (SVR) forecasts each component, and ARIMA forecasts the trend. An embedding
# is the number of past values that an SVR reads.
_target_: srnets.series.eemd_svr_arima.EemdSvrArima
trials: 20  # the number of noisy copies of the series whose decompositions are averaged
noise_width: 0.2  # the size of the added noise, as a share of the series' standard deviation
seed: ${seed}
min_embedding: 5
max_embedding: 25
# The SVR's C, gamma and epsilon are chosen among these multiples of the values that Cherkassky & Ma's rules
# give.
grid: [1, 0.25, 4]
max_p: 2
max_d: 2
max_q: 1
window: 300  # how many of the latest times between failures, or counting intervals, the model reads
jobs: -1  # the number of processes for a backtest's fits; -1 is one for each core
# true adds forecast intervals, estimated from the model's errors when it forecasts from earlier times in the
# same history.
past_error_intervals: true
