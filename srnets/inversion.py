"""This module inverts increasing functions by bisection, many at once.

Fitted models and their forecast distributions use it for two things: to find the time at which the forecast
number of failures reaches a given value, and to find quantiles from a cumulative distribution function (cdf).
"""

from collections.abc import Callable

import numpy as np

from srnets.history import Array

# A horizon is a length of time after the end of the observed failure history, here as a multiple of that
# history's length. The search runs between these two horizons, which lie far beyond any practical need.
_SHORTEST_HORIZON, _LONGEST_HORIZON = 1e-12, 1e12
# The search for a count stops at about this size, because float64 is exact for integers only up to 2**53.
_LARGEST_COUNT = 2.0**50


def first_time_reaching(increasing_function: Callable[[Array], Array], targets: Array, end: float) -> Array:
    """Return the first time after `end` at which `increasing_function` reaches each value in `targets`.

    `end` is the time at which the history ends, which is also its length. The function receives an array with
    one time for each target. The result is infinite for a target that is never reached.
    """
    # The bisection is on the log of the horizon. Its 40 halvings leave a relative error of about 5e-11.
    low, high = (np.full(len(targets), np.log(horizon)) for horizon in (_SHORTEST_HORIZON, _LONGEST_HORIZON))
    is_ever_reached = increasing_function(end * (1 + np.exp(high))) >= targets
    for _ in range(40):
        middle = (low + high) / 2
        is_high_enough = increasing_function(end * (1 + np.exp(middle))) >= targets
        low, high = np.where(is_high_enough, low, middle), np.where(is_high_enough, middle, high)
    return np.where(is_ever_reached, end * (1 + np.exp(high)), np.inf)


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
        is_high_enough = cdf(middle, rows) >= levels[rows]
        high[rows[is_high_enough]], low[rows[~is_high_enough]] = (
            middle[is_high_enough],
            middle[~is_high_enough],
        )
    return high
