"""This module defines an estimate with its interval, and computes quantiles of simulated failure counts.

`srnets forecast` simulates many possible paths of the future failure count, and computes the numbers that it
reports from those paths. An array of samples has one row for each path, and one column for each time.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from srnets.history import Array

PATHS = 1000
"""This many paths are simulated. The standard error of a chance is then at most 1.6 percentage points."""


@dataclass(frozen=True)
class Estimate:
    """An Estimate is a value and its interval.

    A bound is NaN if the model gives no interval, and infinite if that side is unlimited.
    """

    value: float
    lower: float
    upper: float

    def inverted(self, decreasing_function: Callable[[Array], Array]) -> Estimate:
        """Return the estimate of a decreasing function of this quantity, such as 1 / rate.

        The upper bound of this quantity gives the lower bound of the result, and the other way round.
        """
        with np.errstate(divide="ignore", over="ignore"):
            return Estimate(*map(float, decreasing_function(np.array([self.value, self.upper, self.lower]))))


class Band(NamedTuple):
    """A Band holds an estimate and its interval at each of several times. Its arrays are indexed by time."""

    value: Array
    lower: Array
    upper: Array

    def at(self, index: int) -> Estimate:
        return Estimate(*(float(row[index]) for row in self))

    def interpolated(self, times: Array, time: float) -> Estimate:
        """Return the estimate at `time` by linear interpolation. `times` are the band's own times."""
        return Estimate(*(float(np.interp(time, times, row)) for row in self))


def quantile(samples: Array, level: float) -> Array:
    """Return each column's quantile: its smallest value with at least the share `level` at or below it."""
    # Rounding keeps a product such as 0.07 * 100 = 7.000000000000001 from being raised to the next rank.
    rank = max(int(np.ceil(round(level * len(samples), 9))) - 1, 0)
    return np.partition(samples, rank, axis=0)[rank]


def interpolated_median(counts: Array) -> Array:
    """Return the median of each column, interpolated between whole numbers (Parzen's mid-quantile).

    Unlike the plain median, it can lie between 0 and 1 where failures are rare. Unlike the mean, it is not
    affected by a few paths with huge counts.
    """
    median = quantile(counts, 0.5)
    share_at_median = (counts == median).mean(axis=0)
    # The mid-distribution function is P(count < x) + P(count = x) / 2. `shortfall` is how far it lies below
    # 0.5 at the median. Interpolate towards the next whole number, above or below, to where it equals 0.5.
    shortfall = 0.5 - (counts < median).mean(axis=0) - share_at_median / 2
    share_at_neighbour = (counts == median + np.sign(shortfall)).mean(axis=0)
    return median + 2 * shortfall / (share_at_median + share_at_neighbour)
