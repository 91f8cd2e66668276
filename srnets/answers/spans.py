"""The lengths of time that the answers cover. They follow from the history alone, so that models compare."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srnets.history import Array, FailureHistory

SUPPORTED_RANGE = 2.0
"""Dates are given up to this multiple of the history's length ahead."""
# On a calendar the default horizon is at most a quarter and the reach two years, unless failures are rare.
_LONGEST_DEFAULT_WEEKS, _FEWEST_DEFAULT_OBSERVATIONS = 13, 3
_LONGEST_REACH_WEEKS = 104
_FAILURES_PER_WINDOW = 5
_STEPS_IN_RANGE, _STEPS_BEYOND = 150, 30


@dataclass(frozen=True)
class Spans:
    """A rate is read over `window`. A target must stay met for `hold` at least. Dates end at `reach`."""

    horizon: float
    mission: float
    window: float
    hold: float
    reach: float

    @classmethod
    def of(cls, history: FailureHistory, horizon: float | None = None, mission: float | None = None) -> Spans:
        usual, reach = round_down(history.end / 3), SUPPORTED_RANGE * history.end
        if history.week:
            sparse = round_down(_FEWEST_DEFAULT_OBSERVATIONS * history.end / len(history))
            usual = min(usual, max(round(_LONGEST_DEFAULT_WEEKS * history.week), sparse))
            reach = min(reach, max(_LONGEST_REACH_WEEKS * history.week, 8 * sparse))
        window = min(_window(history), usual)
        return cls(
            horizon=horizon or usual,
            mission=mission or round_down(history.end / history.failures),
            window=window,
            hold=max(usual, horizon or 0),
            reach=reach,
        )

    @cached_property
    def waits(self) -> Array:
        """Where the futures are read, from 0: finely at first, and far enough to see a late target hold."""
        in_range = self.reach * np.linspace(0, 1, _STEPS_IN_RANGE + 1) ** 2
        beyond = self.reach + np.linspace(0, max(self.reach, self.hold), _STEPS_BEYOND + 1)
        return np.unique(np.r_[in_range, beyond, self.horizon, self.window, self.hold])

    def place(self, wait: float) -> int:
        """Of the first of the waits that is no shorter."""
        return int(np.searchsorted(self.waits, wait))


def round_down(value: float) -> float:
    """The largest of 1, 2, 3 or 5 times a power of ten that does not exceed the value."""
    exponent = math.floor(math.log10(value))
    candidates = (float(f"{digit}e{power}") for power in (exponent - 1, exponent) for digit in (1, 2, 3, 5))
    return max(candidate for candidate in candidates if candidate <= value)


def _window(history: FailureHistory) -> float:
    """Long enough to hold a few failures and, on a calendar, whole weeks; short enough to mean "now"."""
    before = history.times[history.cumulative <= history.failures - _FAILURES_PER_WINDOW]
    recent = min(history.end - (before[-1] if len(before) else 0), history.end / 5)
    length = max(recent, history.end / len(history))
    if history.week and history.end >= 3 * history.week:
        return history.week * max(round(length / history.week), 1)
    return round_down(max(length, history.end / 20))
