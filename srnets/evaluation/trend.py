"""Trend tests: are failures thinning out, or could a constant rate have produced them?"""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np

from srnets.errors import require
from srnets.history import Array, FailureHistory


@dataclass(frozen=True)
class LaplaceTest:
    """Under a constant rate the factor is standard normal; below zero, failures come early."""

    factor: float
    p_value: float
    critical_value: float
    trend: Literal["growth", "decay", "none"]


def laplace_factors(history: FailureHistory) -> Array:
    """The factor as it was known at each observation; NaN where it is undefined."""
    times, counts, seen = history.times, history.counts, history.cumulative
    if history.kind == "events":
        # The failure that ends the watch is not a free draw, so it is left out.
        return _factor(np.cumsum(counts * times) - times, seen - 1, times, times**2 / 12)
    # A failure counts at its interval's middle, which lacks the variance within the interval.
    widths = np.diff(times, prepend=0)
    variance = (times**3 - np.cumsum(widths**3)) / (12 * times)
    variance[:1] = 0
    return _factor(np.cumsum(counts * (times - widths / 2)), seen, times, variance)


def laplace_test(history: FailureHistory, significance: float = 0.05) -> LaplaceTest:
    """The two-sided test at the end of observation, so quiet time since the last failure counts."""
    require(0 < significance < 1, f"The significance is {significance}; give a share such as 0.05.")
    if not len(history):
        factor = math.nan
    elif history.end > history.times[-1]:
        total, end = history.counts @ history.times, np.array(history.end)
        factor = float(_factor(total, history.cumulative[-1], end, end**2 / 12))
    else:
        factor = float(laplace_factors(history)[-1])
    critical = NormalDist().inv_cdf(1 - significance / 2)
    p_value = math.erfc(abs(factor) / math.sqrt(2))
    return LaplaceTest(
        factor,
        p_value,
        critical,
        "growth" if factor < -critical else "decay" if factor > critical else "none",
    )


def running_mean(history: FailureHistory) -> Array:
    """The mean time between failures up to each observation, which rises under growth; NaN before any."""
    return history.times / np.where(history.cumulative > 0, history.cumulative, np.nan)


def _factor(time_total: Array, failures: Array, end: Array, variance: Array) -> Array:
    spread = failures * variance
    return (time_total - failures * end / 2) / np.sqrt(np.where(spread > 0, spread, np.nan))
