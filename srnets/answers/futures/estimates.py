"""This module defines a value with its interval, and the quantiles that are read from simulated counts.

An array of samples has one row for each simulated future, and one column for each time.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from srnets.history import Array

PATHS = 1000
"""The answers are read from this many sampled futures."""


@dataclass(frozen=True)
class Estimate:
    """An Estimate is a value and its interval.

    A bound is NaN if the model gives no interval, and infinite if that side is unlimited.
    """

    value: float
    lower: float
    upper: float

    def inverted(self, falling: Callable[[Array], Array]) -> Estimate:
        """Return the estimate of a quantity that falls as this one rises."""
        with np.errstate(divide="ignore", over="ignore"):
            return Estimate(*map(float, falling(np.array([self.value, self.upper, self.lower]))))


class Band(NamedTuple):
    """A Band is an estimate at each of several times."""

    value: Array
    lower: Array
    upper: Array

    def at(self, index: int) -> Estimate:
        return Estimate(*(float(row[index]) for row in self))

    def interpolated(self, times: Array, time: float) -> Estimate:
        """Return the estimate at `time`, where the band's own estimates are for `times`."""
        return Estimate(*(float(np.interp(time, times, row)) for row in self))


def quantile(samples: Array, level: float) -> Array:
    """Return, for each column, the least value that this share of the rows does not exceed."""
    rank = max(int(np.ceil(round(level * len(samples), 9))) - 1, 0)
    return np.partition(samples, rank, axis=0)[rank]


def middle(counts: Array) -> Array:
    """Return the median of each column, interpolated between whole numbers (Parzen's mid-quantile).

    Like the mean, it is a fraction where failures are rare. Unlike the mean, a few runaway futures do not
    move it.
    """
    median = quantile(counts, 0.5)
    at_median = (counts == median).mean(axis=0)
    shortfall = 0.5 - (counts < median).mean(axis=0) - at_median / 2
    at_neighbour = (counts == median + np.sign(shortfall)).mean(axis=0)
    return median + 2 * shortfall / (at_median + at_neighbour)
