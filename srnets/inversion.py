"""Vectorised bisection of rising functions, to turn counts into times and chances into quantiles."""

from collections.abc import Callable

import numpy as np

from srnets.history import Array

# Waits are searched between these multiples of the history's length.
_SHORTEST_WAIT, _LONGEST_WAIT = 1e-12, 1e12
_LARGEST_COUNT = 2.0**50


def first_time_reaching(rising: Callable[[Array], Array], targets: Array, end: float) -> Array:
    """The first time after `end` at which `rising` reaches each target; infinity if it never does."""
    low, high = (np.full(len(targets), np.log(wait)) for wait in (_SHORTEST_WAIT, _LONGEST_WAIT))
    reached = rising(end * (1 + np.exp(high))) >= targets
    for _ in range(40):
        middle = (low + high) / 2
        enough = rising(end * (1 + np.exp(middle))) >= targets
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return np.where(reached, end * (1 + np.exp(high)), np.inf)


def first_count_reaching(cdf: Callable[[Array, Array], Array], levels: Array, guess: Array) -> Array:
    """The least whole number at which each row's `cdf(counts, rows)` reaches its level."""
    low = np.full(len(levels), -1.0)
    high = np.ceil(1.5 * np.clip(np.nan_to_num(guess), 0, _LARGEST_COUNT) + 2)
    rows = np.arange(len(levels))
    while len(rows):
        rows = rows[(cdf(high[rows], rows) < levels[rows]) & (high[rows] < _LARGEST_COUNT)]
        low[rows], high[rows] = high[rows], 4 * high[rows]
    while len(rows := np.flatnonzero(high - low > 1)):
        middle = np.floor((low[rows] + high[rows]) / 2)
        enough = cdf(middle, rows) >= levels[rows]
        high[rows[enough]], low[rows[~enough]] = middle[enough], middle[~enough]
    return high
