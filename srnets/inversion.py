"""This module inverts increasing functions by narrowing a bracket, many at once.

Fitted models and their forecast distributions use it for two things: to find the time at which the forecast
number of failures reaches a given value, and to find quantiles from a cumulative distribution function (cdf).
"""

from collections.abc import Callable

import numpy as np

from srnets.history import Array

# A horizon is a length of time after the end of the observed failure history, here as a multiple of that
# history's length. The search runs between these two horizons, which lie far beyond any practical need.
_SHORTEST_HORIZON, _LONGEST_HORIZON = 1e-12, 1e12
# The search for a time divides the log of that range into this many steps, which leaves a relative error of
# about 5e-11 in the horizon.
_STEPS = 2.0**40
_LOG_STEP = np.log(_LONGEST_HORIZON / _SHORTEST_HORIZON) / _STEPS
# After this many halvings the bracket's horizons differ by a factor of about 1.5, and a smooth function is
# straight enough between them to interpolate. The value affects only the speed.
_FIRST_HALVINGS = 7
# The search for a count stops at about this size, because float64 is exact for integers only up to 2**53.
_LARGEST_COUNT = 2.0**50


def first_time_reaching(increasing_function: Callable[[Array], Array], targets: Array, end: float) -> Array:
    """Return the first time after `end` at which `increasing_function` reaches each value in `targets`.

    `end` is the time at which the history ends, which is also its length. The function receives an array with
    one time for each target. The result is infinite for a target that is never reached.
    """

    def time_at(steps: Array) -> Array:
        return end * (1 + _SHORTEST_HORIZON * np.exp(steps * _LOG_STEP))

    # The answer lies above step `low`, and at or below step `high`.
    point = high = np.full(len(targets), _STEPS)
    value = increasing_function(time_at(high))
    is_ever_reached = value >= targets
    low = np.where(is_ever_reached, 0, high - 1)
    secant_point = np.full(len(targets), np.nan)
    moves: list[Array] = []
    while (high - low > 1).any():
        previous_point, previous_value, point = point, value, np.ceil((low + high) / 2)
        if len(moves) >= _FIRST_HALVINGS:
            # As in Brent's method, the secant is followed only while it stays in the bracket and its moves
            # shrink quickly. Otherwise the bracket is halved, which also copes with jumps and flat stretches.
            inner_point = np.minimum(np.maximum(secant_point, low + 1), high - 1)
            is_promising = (np.abs(secant_point - inner_point) <= 1) & (high - low > 1)
            is_promising &= np.abs(inner_point - previous_point) < moves[-2] / 2
            point = np.where(is_promising, inner_point, point)
        value = increasing_function(time_at(point))
        is_high_enough = value >= targets
        low, high = np.where(is_high_enough, low, point), np.where(is_high_enough, point, high)
        moves.append(np.abs(point - previous_point))
        if len(moves) >= _FIRST_HALVINGS:
            with np.errstate(all="ignore"):
                slope = (value - previous_value) / (point - previous_point)
                secant_point = np.ceil(point + (targets - value) / slope)
    return np.where(is_ever_reached, time_at(high), np.inf)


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
