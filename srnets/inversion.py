"""This module inverts increasing functions by bisection, many at once.

It finds the time at which a forecast count is reached, and the quantiles that belong to a cumulative
distribution function (cdf).
"""

from collections.abc import Callable

import numpy as np

from srnets.history import Array

# The time after the end of the history is searched between these multiples of the history's length.
_SHORTEST_HORIZON, _LONGEST_HORIZON = 1e-12, 1e12
_LARGEST_COUNT = 2.0**50


def first_time_reaching(rising: Callable[[Array], Array], targets: Array, end: float) -> Array:
    """Return the first time after `end` at which the function `rising` reaches each value in `targets`.

    The time is infinite for a value that is never reached. `rising` is called with one time for each value.
    """
    low, high = (np.full(len(targets), np.log(horizon)) for horizon in (_SHORTEST_HORIZON, _LONGEST_HORIZON))
    reached = rising(end * (1 + np.exp(high))) >= targets
    for _ in range(40):
        middle = (low + high) / 2
        enough = rising(end * (1 + np.exp(middle))) >= targets
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return np.where(reached, end * (1 + np.exp(high)), np.inf)


def first_count_reaching(cdf: Callable[[Array, Array], Array], levels: Array, guess: Array) -> Array:
    """Return, for each probability in `levels`, the least whole number at which a cdf reaches it.

    Each level may have a different cdf. `cdf(counts, rows)` must evaluate the cdf of level `rows[i]` at
    `counts[i]`, for each i. `guess` holds a rough answer for each level, and affects only the speed.
    """
    low = np.full(len(levels), -1.0)
    high = np.ceil(1.5 * np.clip(np.nan_to_num(guess), 0, _LARGEST_COUNT) + 2)
    rows = np.arange(len(levels))
    # Raise each upper bound until it lies above the answer, and then bisect.
    while len(rows):
        rows = rows[(cdf(high[rows], rows) < levels[rows]) & (high[rows] < _LARGEST_COUNT)]
        low[rows], high[rows] = high[rows], 4 * high[rows]
    while len(rows := np.flatnonzero(high - low > 1)):
        middle = np.floor((low[rows] + high[rows]) / 2)
        enough = cdf(middle, rows) >= levels[rows]
        high[rows[enough]], low[rows[~enough]] = middle[enough], middle[~enough]
    return high
