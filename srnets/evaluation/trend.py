"""This module implements the Laplace trend test, which tells whether the failure rate is changing.

The test compares the mean time of the failures with the middle of the observed period. Its statistic is
called the Laplace factor. A negative factor means that failures came early and are becoming rarer, which is
reliability growth.

The functions take a history, which is the record of one project's failures. A history of the kind "events"
has one observation for each distinct failure time, and a "grouped" history has one for each interval with a
count of failures. A history's `week` is the length of a week in its unit of time, or None if it has no dates.
A bug log is a history of events that has dates.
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
    """Return the Laplace factor of the data up to each observation, or NaN where the factor is undefined."""
    times, counts, cumulative_failures = history.times, history.counts, history.cumulative
    if history.kind == "events":
        # Each factor covers a period that ends at a failure. That last failure's place in the period is not
        # random, so it is left out of the sum and of the count.
        return _factor(np.cumsum(counts * times) - times, cumulative_failures - 1, times, times**2 / 12)
    # Each failure is placed at the middle of its interval. Such midpoints vary less than exact times do, so
    # the variance within the intervals is subtracted from times**2 / 12, the variance of a uniform time.
    widths = np.diff(times, prepend=0)
    variance = (times**3 - np.cumsum(widths**3)) / (12 * times)
    variance[:1] = 0
    return _factor(np.cumsum(counts * (times - widths / 2)), cumulative_failures, times, variance)


def laplace_test(history: FailureHistory, significance: float = 0.05, clumping: float = 1.0) -> LaplaceTest:
    """Return the two-sided test of the whole observed period, including any time after the last failure.

    Args:
        history: The failures.
        significance: The test's significance level.
        clumping: The variance of a count of failures divided by its mean, as `daily_clumping` estimates it.
            It is 1 for independent failures. The Laplace factor is divided by its square root.
    """
    require(
        0 < significance < 1,
        f"The significance is {significance}; give a number between 0 and 1, such as 0.05.",
    )
    if not len(history):
        factor = math.nan
    elif history.end > history.times[-1]:
        sum_of_times, end = history.counts @ history.times, np.array(history.end)
        factor = float(_factor(sum_of_times, history.cumulative[-1], end, end**2 / 12))
    else:
        factor = float(laplace_factors(history)[-1])
    factor /= math.sqrt(clumping)
    critical_value = NormalDist().inv_cdf(1 - significance / 2)
    p_value = math.erfc(abs(factor) / math.sqrt(2))
    return LaplaceTest(
        factor,
        p_value,
        critical_value,
        "growth" if factor < -critical_value else "decay" if factor > critical_value else "none",
    )


def part_for_trend_test(history: FailureHistory) -> FailureHistory:
    """Return the part of a history that a trend test may use.

    A bug log usually starts at its first bug and ends at its last. The positions of those two bugs then say
    nothing about the trend, so they are left out, along with any bugs that share their timestamps. In a log
    without times of day, that removes the whole first and last day.

    The first bug is kept if it came more than a day after time 0, and the last bug is kept if observation
    went on after it. A history that is not a bug log is returned unchanged.
    """
    if history.kind == "grouped" or history.week is None or not len(history):
        return history
    if history.times[0] <= timedelta(days=1) / UNIT_LENGTHS[history.unit]:
        history = history_after(history, history.times[0])
    if len(history) and history.end == history.times[-1]:
        history = replace(history, times=history.times[:-1], counts=history.counts[:-1], covariates={})
    return history


def daily_clumping(history: FailureHistory) -> float:
    """Return the variance of a bug log's daily counts divided by their mean, or 1 if that ratio is below 1.

    The ratio is 1 for independent bugs, and larger when bugs are filed in batches, as they often are. For a
    history that is not a bug log, the result is 1.
    """
    if history.kind == "grouped" or history.week is None:
        return 1.0
    days, day_of_row = np.unique(np.floor(7 * history.times / history.week), return_inverse=True)
    # Leave out the first and the last day, for the reason given in `part_for_trend_test`.
    counts, is_followed_by_next_day = np.bincount(day_of_row, history.counts)[1:-1], np.diff(days[1:-1]) == 1
    # A variance is the mean square minus the squared mean. The product of two consecutive days' counts stands
    # in for the squared mean, so that a slow trend in the rate is not mistaken for variance.
    summed_variance = counts @ counts - (counts[1:] * counts[:-1])[is_followed_by_next_day].sum()
    return max(float(summed_variance / counts.sum()), 1.0) if len(counts) else 1.0


def history_after(history: FailureHistory, time: float) -> FailureHistory:
    """Return the failures after `time`, as a new history whose times are measured from `time`.

    For counts per interval, `time` must be the end of an interval.
    """
    is_later = history.times > time
    times, counts = history.times[is_later] - time, history.counts[is_later]
    return FailureHistory(
        history.kind, times, counts, history.end - time, history.unit, start=history.date_at(time)
    )


def running_mean_gap(history: FailureHistory) -> Array:
    """Return the mean time between failures up to each observation, or NaN before the first failure."""
    return history.times / np.where(history.cumulative > 0, history.cumulative, np.nan)


def _factor(sum_of_times: Array, failures: Array, end: Array, variance: Array) -> Array:
    """Return the z-score of the sum of the failure times, for a constant rate from time 0 to `end`.

    `variance` is the variance of a single failure's time under that constant rate.
    """
    variance_of_sum = failures * variance
    deviation_of_sum = np.sqrt(np.where(variance_of_sum > 0, variance_of_sum, np.nan))
    return (sum_of_times - failures * end / 2) / deviation_of_sum
