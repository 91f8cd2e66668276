"""This module chooses the lengths of time that the answers cover, such as how far ahead to forecast.

The defaults depend on the history alone, so that the answers of different models can be compared. A horizon
is a length of time after the end of observation. The grid is the list of horizons at which simulated futures
are sampled. A target is a level to release at, such as a failure rate.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srnets.history import Array, FailureHistory
from srnets.series.weeks import ESCAPE_WEEKS, ROUNDING, week_length

# These defaults were set by hand, for what a reader expects. None was fitted to data.
_RANGE_PER_HISTORY = 2.0
"""Dates are given up to this multiple of the history's length ahead."""
SLIP_WEEKS = (0, 1, 2, 4)
"""The odds of an open-bug limit are given for this many weeks after the release day."""
# For dated histories, the default horizon is at most 13 weeks and the supported range at most two years. Both
# may be longer if failures are rare.
_LONGEST_DEFAULT_WEEKS, _FEWEST_DEFAULT_OBSERVATIONS = 13, 3
_LONGEST_RANGE_WEEKS = 104
# The supported range of a short history is extended to its release day, if that is within this many weeks.
_FURTHEST_RELEASE_WEEKS = 26
_LOOKBACK_WEEKS, _LOOKBACK_SHARE = 4, 0.2
_FAILURES_PER_WINDOW = 5
_STEPS_IN_RANGE, _STEPS_BEYOND = 150, 30


@dataclass(frozen=True)
class Spans:
    """Spans are lengths of time in the history's unit, counted from the end of observation.

    Attributes:
        horizon: How far ahead failures and open bugs are counted.
        mission: The time that should pass without a failure, for the reliability.
        window: The near future, over which the current failure rate is forecast.
        hold_time: How long a target must stay met, at least.
        supported_range: The longest horizon that the history supports. No date is given beyond it.
        release: The time to the end of the release day. It is negative once that has passed.
        escapes_end: The time until 13 weeks after the release day, or negative once that has passed. Bugs
            reported in those weeks are called escapes.
        week: The length of a week, or None if the unit has no weeks. Escapes are not counted then.
        dense: Whether the grid has enough horizons to find dates on, or only those named here.
    """

    horizon: float
    mission: float
    window: float
    hold_time: float
    supported_range: float
    release: float | None = None
    escapes_end: float | None = None
    week: float | None = None
    dense: bool = True

    @classmethod
    def of(
        cls,
        history: FailureHistory,
        horizon: float | None = None,
        mission: float | None = None,
        hold: float | None = None,
    ) -> Spans:
        """Return the spans of a history. A length that is not given takes its default."""
        default_horizon, supported_range = round_down(history.end / 3), _RANGE_PER_HISTORY * history.end
        release = None if history.release_time is None else history.release_time - history.end
        if history.week:
            sparse = round_down(_FEWEST_DEFAULT_OBSERVATIONS * history.end / len(history))
            default_horizon = min(default_horizon, max(round(_LONGEST_DEFAULT_WEEKS * history.week), sparse))
            supported_range = min(supported_range, max(_LONGEST_RANGE_WEEKS * history.week, 8 * sparse))
            if release is not None and release <= _FURTHEST_RELEASE_WEEKS * history.week:
                supported_range = max(supported_range, release)
        week = week_length(history)
        return cls(
            horizon=horizon or default_horizon,
            mission=mission or round_down(history.end / history.failures),
            window=min(_window(history), default_horizon),
            hold_time=max(default_horizon, horizon or 0) if hold is None else hold,
            supported_range=supported_range,
            release=release,
            escapes_end=release + ESCAPE_WEEKS * week if release is not None and week else None,
            week=week,
        )

    @property
    def on_the_day(self) -> bool:
        """Whether observation ends on the release day."""
        if self.release is None or self.week is None:
            return self.release == 0
        return -ROUNDING <= self.release / self.week < 1 / 7 - ROUNDING

    @property
    def deadline(self) -> float:
        """The horizon at which targets are judged: a release day after today, or else 0."""
        return 0.0 if self.on_the_day else max(self.release or 0.0, 0.0)

    @property
    def slips(self) -> Array:
        """The deadline and the horizons to which it might slip; none on a clock without weeks."""
        return self.deadline + self.week * np.array(SLIP_WEEKS) if self.week else np.empty(0)

    @cached_property
    def grid(self) -> Array:
        """The rising horizons at which futures are sampled, from 0.

        They lie close together at first, and go far enough beyond the supported range to show whether a
        target that is met late stays met.
        """
        around_the_day = self.deadline + np.array([-self.window, 0, self.hold_time])
        named = [self.horizon, self.window, self.hold_time, self.release or 0, self.escapes_end or 0]
        exact = np.r_[0, named, around_the_day, self.slips].clip(0)
        if not self.dense:
            return np.unique(exact)
        in_range = self.supported_range * np.linspace(0, 1, _STEPS_IN_RANGE + 1) ** 2
        beyond = self.supported_range + np.linspace(
            0, max(self.supported_range, self.hold_time), _STEPS_BEYOND + 1
        )
        return np.unique(np.r_[in_range, beyond, exact])

    @property
    def in_range(self) -> Array:
        """The part of the grid that lies within the supported range."""
        return self.grid[self.grid <= self.supported_range]

    def index(self, horizon: float) -> int:
        """Return the index of the first horizon of the grid that is no shorter than this one."""
        return int(np.searchsorted(self.grid, horizon))


def lookback_length(history: FailureHistory) -> float:
    """Return how far back to look for a recent rate.

    That is four weeks, but at most a third of the history. Without dates it is a fifth of the history.
    """
    if history.week is None:
        return _LOOKBACK_SHARE * history.end
    weeks = min(_LOOKBACK_WEEKS, history.end / history.week // 3)
    return weeks * history.week or history.end / 3


def round_down(value: float) -> float:
    """Return the largest of 1, 2, 3 or 5 times a power of ten that does not exceed the value."""
    exponent = math.floor(math.log10(value))
    candidates = (float(f"{digit}e{power}") for power in (exponent - 1, exponent) for digit in (1, 2, 3, 5))
    return max(candidate for candidate in candidates if candidate <= value)


def _window(history: FailureHistory) -> float:
    """Return the length of `Spans.window`: long enough to hold a few failures, but still short.

    For a dated history of three weeks or more, it is a whole number of weeks.
    """
    before = history.times[history.cumulative <= history.failures - _FAILURES_PER_WINDOW]
    recent = min(history.end - (before[-1] if len(before) else 0), history.end / 5)
    length = max(recent, history.end / len(history))
    if history.week and history.end >= 3 * history.week:
        return history.week * max(round(length / history.week), 1)
    return round_down(max(length, history.end / 20))
