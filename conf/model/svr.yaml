# This is the model of Tian & Noore 2005. Support vector regression (SVR) maps the cumulative total so far to
# the total d observations (steps) later.
_target_: srnets.series.svr.Svr
steps_ahead: 5  # one regression for each d up to this
# With x(i) the total at step i, true learns x(i+d) - x(i), and false learns x(i+d) itself.
increments: true
half_life: 10  # the age, in steps, at which a training example has half the weight; null weighs all alike
# Each of the next four keys takes one value or a list. From a list, the value that best forecasts the
# history's latest steps is chosen.
kernel: [linear, rbf]
penalty: [0.1, 0.3]  # the SVR's penalty C
gamma: 1.0
epsilon: 0.01
covariates: true  # true adds the history's covariates, such as test effort, as inputs
window: 300  # how many of the latest times between failures, or counting intervals, the model reads
jobs: -1  # the number of processes for a backtest's fits; -1 is one for each core
# true adds forecast intervals, estimated from the model's errors when it forecasts from earlier times in the
# same history.
past_error_intervals: true
