"""Whether reliability is growing: the trend test, and a check that the latest stretch agrees with it."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import betainc

from srnets.evaluation.trend import laplace_test
from srnets.history import FailureHistory

# The latest stretch, and the one before it that it is compared with, as shares of the history.
_STRETCHES = ((0.05, 0.15), (0.1, 0.3), (0.2, 0.4), (0.35, 0.35))
# Strict on both counts: several stretches are tried, and real failures come in clumps.
_SURGE_P_VALUE = 0.005
_SURGE_RATIO = 2.0


@dataclass(frozen=True)
class Surge:
    """The failures of the latest stretch, and how many the rate just before it would have brought."""

    length: float
    failures: int
    expected: float


@dataclass(frozen=True)
class Growth:
    growing: bool
    status: Literal["growing", "surge", "no_trend", "worsening"]
    laplace_factor: float
    p_value: float
    second_half_growing: bool
    surge: Surge | None


def assess_growth(history: FailureHistory) -> Growth:
    test, surge = laplace_test(history), _recent_surge(history)
    status: Literal["growing", "surge", "no_trend", "worsening"]
    if test.trend == "growth":
        status = "surge" if surge else "growing"
    else:
        status = "worsening" if test.trend == "decay" else "no_trend"
    lately = surge is None and laplace_test(_second_half(history)).trend == "growth"
    return Growth(status == "growing", status, test.factor, test.p_value, lately, surge)


def _recent_surge(history: FailureHistory) -> Surge | None:
    for share, earlier_share in _STRETCHES:
        split = _boundary(history, history.end * (1 - share))
        length = history.end - split
        start = _boundary(history, split - length * earlier_share / share)
        if not start < split < history.end:
            continue
        recent = int(history.counts[history.times > split].sum())
        earlier = int(history.counts[history.times > start].sum()) - recent
        expected = earlier * length / (split - start)
        # At one rate, each failure of the two stretches falls in the latest by its share of the time.
        p_value = betainc(recent, earlier + 1, length / (history.end - start)) if recent else 1.0
        if p_value < _SURGE_P_VALUE and recent >= _SURGE_RATIO * expected:
            return Surge(length, recent, expected)
    return None


def _second_half(history: FailureHistory) -> FailureHistory:
    split = _boundary(history, history.end / 2)
    later = history.times > split
    times, counts = history.times[later] - split, history.counts[later]
    return replace(history, times=times, counts=counts, end=history.end - split, covariates={})


def _boundary(history: FailureHistory, time: float) -> float:
    """The latest time, up to the given one, at which the history can be split."""
    if history.kind == "events" or time <= 0:
        return max(time, 0.0)
    before = int(np.searchsorted(history.times, time * (1 + 1e-12), side="right"))
    return float(history.times[before - 1]) if before else 0.0
