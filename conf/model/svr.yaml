# Tian & Noore 2005: support vector regression from the total so far to the total d steps on.
_target_: srnets.series.svr.Svr
steps_ahead: 5  # one regression for each d up to this
increments: true  # learn the rise from x(i) to x(i+d); false learns x(i+d) itself
half_life: 10  # steps after which an example counts half; null weighs all alike
# Each of the next four keys takes one value, or a list from which the history's latest steps choose.
kernel: [linear, rbf]
penalty: [0.1, 0.3]  # the SVR's penalty C
gamma: 1.0
epsilon: 0.01
covariates: true  # the history's covariates, up to the origin, as further inputs
window: 300  # how many of the latest gaps or intervals the model reads
jobs: -1  # the processes that fit a backtest's origins; -1 is one for each core
past_error_intervals: true  # true gives a point forecast intervals, from its errors at earlier origins
