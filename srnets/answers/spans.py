"""The lengths of time that the answers cover. They follow from the history alone, so that models compare."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srnets.history import Array, FailureHistory
from srnets.series.weeks import ESCAPE_WEEKS, week_length

SUPPORTED_RANGE = 2.0
"""Dates are given up to this multiple of the history's length ahead."""
# On a calendar the default horizon is at most a quarter and the reach two years, unless failures are rare.
_LONGEST_DEFAULT_WEEKS, _FEWEST_DEFAULT_OBSERVATIONS = 13, 3
_LONGEST_REACH_WEEKS = 104
# A young release is forecast to its day too, unless that is further off than this.
_FURTHEST_RELEASE_WEEKS = 26
_WEEKS_LATELY, _SHARE_LATELY = 4, 0.2
_FAILURES_PER_WINDOW = 5
_STEPS_IN_RANGE, _STEPS_BEYOND = 150, 30


@dataclass(frozen=True)
class Spans:
    """A rate is read over `window`. A target must stay met for `hold` at least. Dates end at `reach`.

    `release` is the wait to the end of the release day and `escapes_end` that to the last escape; either is
    negative once it has passed. A clock without weeks has no escapes.
    """

    horizon: float
    mission: float
    window: float
    hold: float
    reach: float
    release: float | None = None
    escapes_end: float | None = None

    @classmethod
    def of(
        cls,
        history: FailureHistory,
        horizon: float | None = None,
        mission: float | None = None,
        hold: float | None = None,
    ) -> Spans:
        usual, reach = round_down(history.end / 3), SUPPORTED_RANGE * history.end
        release = None if history.release_time is None else history.release_time - history.end
        if history.week:
            sparse = round_down(_FEWEST_DEFAULT_OBSERVATIONS * history.end / len(history))
            usual = min(usual, max(round(_LONGEST_DEFAULT_WEEKS * history.week), sparse))
            reach = min(reach, max(_LONGEST_REACH_WEEKS * history.week, 8 * sparse))
            if release is not None and release <= _FURTHEST_RELEASE_WEEKS * history.week:
                reach = max(reach, release)
        week = week_length(history)
        return cls(
            horizon=horizon or usual,
            mission=mission or round_down(history.end / history.failures),
            window=min(_window(history), usual),
            hold=max(usual, horizon or 0) if hold is None else hold,
            reach=reach,
            release=release,
            escapes_end=release + ESCAPE_WEEKS * week if release is not None and week else None,
        )

    @property
    def deadline(self) -> float:
        """The wait by which the targets should be met: to a coming release day, or else none at all."""
        return max(self.release or 0.0, 0.0)

    @cached_property
    def grid(self) -> Array:
        """Where the futures are read, from 0: finely at first, and far enough to see a late target hold."""
        in_range = self.reach * np.linspace(0, 1, _STEPS_IN_RANGE + 1) ** 2
        beyond = self.reach + np.linspace(0, max(self.reach, self.hold), _STEPS_BEYOND + 1)
        around_the_day = self.deadline + np.array([-self.window, 0, self.hold])
        exact = np.r_[self.horizon, self.window, self.hold, around_the_day, self.escapes_end or 0]
        return np.unique(np.r_[in_range, beyond, exact.clip(0)])

    @property
    def in_range(self) -> Array:
        return self.grid[: self.index(self.reach) + 1]

    def index(self, wait: float) -> int:
        """Of the first of the waits that is no shorter."""
        return int(np.searchsorted(self.grid, wait))


def present_length(history: FailureHistory) -> float:
    """The length of the stretch that stands for the present: four weeks, or a fifth of a test campaign."""
    if history.week is None:
        return _SHARE_LATELY * history.end
    weeks = min(_WEEKS_LATELY, history.end / history.week // 3)
    return weeks * history.week or history.end / 3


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
