# Tian & Noore 2005: support vector regression from the total so far to the total d steps on.
_target_: srnets.series.svr.Svr
steps_ahead: 5  # one regression for each d up to this
increments: true  # learn the rise from x(i) to x(i+d); false learns x(i+d) itself
half_life: 10  # steps after which an example counts half; null weighs all alike
# One value, or a list to choose among inside the history.
kernel: [linear, rbf]
penalty: [0.1, 0.3]  # C
gamma: 1.0
epsilon: 0.01
covariates: true  # the history's covariates, up to the origin, as further inputs
window: 300  # the latest gaps or intervals that the model reads
jobs: -1  # processes for many origins; -1 is one on each core
past_error_intervals: true
