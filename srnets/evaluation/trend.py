"""This module implements the Laplace trend test, which tells whether the failure rate is changing.

The test compares the mean time of the failures with the middle of the observed period. Its statistic is
called the Laplace factor. A negative factor means that failures came early and are becoming rarer, which is
reliability growth.
"""

import math
from dataclasses import dataclass, replace
from datetime import timedelta
from statistics import NormalDist
from typing import Literal

import numpy as np

from srnets.errors import require
from srnets.history import UNIT_LENGTHS, Array, FailureHistory


@dataclass(frozen=True)
class LaplaceTest:
    """A LaplaceTest is the test's result.

    Under a constant rate the `factor` is standard normal. `trend` is "growth" if the factor is below
    `-critical_value` (failures are becoming rarer), "decay" if it is above `critical_value`, and else "none".
    """

    factor: float
    p_value: float
    critical_value: float
    trend: Literal["growth", "decay", "none"]


def laplace_factors(history: FailureHistory) -> Array:
    """Return the Laplace factor as it was known at each observation, or NaN where it is undefined."""
    times, counts, seen = history.times, history.counts, history.cumulative
    if history.kind == "events":
        # The failure that ends the observation is not at a random time within it, so it is left out.
        return _factor(np.cumsum(counts * times) - times, seen - 1, times, times**2 / 12)
    # Each failure is placed at the middle of its interval, so the variance within the intervals is
    # subtracted.
    widths = np.diff(times, prepend=0)
    variance = (times**3 - np.cumsum(widths**3)) / (12 * times)
    variance[:1] = 0
    return _factor(np.cumsum(counts * (times - widths / 2)), seen, times, variance)


def laplace_test(history: FailureHistory, significance: float = 0.05, clumping: float = 1.0) -> LaplaceTest:
    """Return the two-sided test at the end of observation, so quiet time since the last failure counts.

    `clumping` is how many times the variance of a count exceeds that of independent failures.
    """
    require(0 < significance < 1, f"The significance is {significance}; give a share such as 0.05.")
    if not len(history):
        factor = math.nan
    elif history.end > history.times[-1]:
        total, end = history.counts @ history.times, np.array(history.end)
        factor = float(_factor(total, history.cumulative[-1], end, end**2 / 12))
    else:
        factor = float(laplace_factors(history)[-1])
    factor /= math.sqrt(clumping)
    critical = NormalDist().inv_cdf(1 - significance / 2)
    p_value = math.erfc(abs(factor) / math.sqrt(2))
    return LaplaceTest(
        factor,
        p_value,
        critical,
        "growth" if factor < -critical else "decay" if factor > critical else "none",
    )


def evidence(history: FailureHistory) -> FailureHistory:
    """Return the part of a history that a trend test may use.

    A log of dated bugs usually starts with its first bug and ends with its last, whatever the trend, so those
    two bugs are left out. Other bugs with the same two timestamps are left out too. In a log without times of
    day, that means the whole first and last day.
    """
    if history.kind == "grouped" or history.week is None or not len(history):
        return history
    if history.times[0] <= timedelta(days=1) / UNIT_LENGTHS[history.unit]:
        history = since(history, history.times[0])
    if len(history) and history.end == history.times[-1]:
        history = replace(history, times=history.times[:-1], counts=history.counts[:-1], covariates={})
    return history


def daily_clumping(history: FailureHistory) -> float:
    """Return how many times the variance of a day's bugs exceeds that of independent bugs, at least 1.

    Dated bugs often come in batches. The variance is estimated from adjacent days, so a trend adds little.
    """
    if history.kind == "grouped" or history.week is None:
        return 1.0
    days, day_of_row = np.unique(np.floor(7 * history.times / history.week), return_inverse=True)
    # Leave out the first and the last day, for the reason given in `evidence`.
    counts, adjacent = np.bincount(day_of_row, history.counts)[1:-1], np.diff(days[1:-1]) == 1
    excess = counts @ counts - (counts[1:] * counts[:-1])[adjacent].sum()
    return max(float(excess / counts.sum()), 1.0) if len(counts) else 1.0


def since(history: FailureHistory, time: float) -> FailureHistory:
    """Return the failures after `time`, as a history whose time 0 is then.

    For counts per interval, `time` must be the end of an interval.
    """
    later = history.times > time
    times, counts = history.times[later] - time, history.counts[later]
    return FailureHistory(
        history.kind, times, counts, history.end - time, history.unit, start=history.date_at(time)
    )


def running_mean(history: FailureHistory) -> Array:
    """Return the mean time between failures up to each observation, or NaN before the first failure."""
    return history.times / np.where(history.cumulative > 0, history.cumulative, np.nan)


def _factor(time_total: Array, failures: Array, end: Array, variance: Array) -> Array:
    spread = failures * variance
    return (time_total - failures * end / 2) / np.sqrt(np.where(spread > 0, spread, np.nan))
