"""This module chooses the lengths of time that `srnets forecast` works with, such as how far to look ahead.

The lengths are derived from the history, which is the record of failures from time 0 to the end of
observation ("now"). The defaults do not depend on the model, so that the results of different models can be
compared.

A horizon is a length of time after the end of observation. A forecast consists of many simulated futures,
each a possible course of the failures to come, and the grid is the list of horizons at which their counts are
recorded. A target is a condition that the user sets for releasing, such as a highest failure rate. The
forecast gives the probability that a target is met, and the date from which it is expected to be met.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srnets.history import Array, FailureHistory
from srnets.series.weeks import ESCAPE_WEEKS, WEEK_TOLERANCE, week_length

# All of these constants were set by hand, to match what a user would expect. None was fitted to data.

# The supported range, which is the furthest that a forecast date may lie ahead, is at most this multiple of
# the history's length.
_RANGE_PER_HISTORY_LENGTH = 2.0
SLIP_WEEKS = (0, 1, 2, 4)
"""The chance of meeting a limit on open bugs is reported for each of these release delays, in weeks."""
# For a history with calendar dates, the default horizon is capped at 13 weeks and the supported range at two
# years. If failures are rare, so little would happen in that time that the caps are raised. The horizon may
# then be about as long as three observations (distinct failure times, or intervals with a count) take on
# average, and the range eight times as long.
_LONGEST_DEFAULT_WEEKS, _OBSERVATIONS_PER_HORIZON = 13, 3
_LONGEST_RANGE_WEEKS = 104
# The supported range of a short history is extended to its release day, if that is within this many weeks.
_FURTHEST_RELEASE_WEEKS = 26
# A recent failure rate is measured over this many weeks or, without dates, over this share of the history.
_LOOKBACK_WEEKS, _LOOKBACK_SHARE = 4, 0.2
# `Spans.window` is about as long as this many of the latest failures took.
_FAILURES_PER_WINDOW = 5
# The grid has this many steps within the supported range, and this many beyond it.
_STEPS_IN_RANGE, _STEPS_BEYOND_RANGE = 150, 30


@dataclass(frozen=True)
class Spans:
    """Spans holds the lengths of time that one forecast uses, in the history's unit of time.

    Attributes:
        horizon: How far ahead the new failures and the open bugs are forecast.
        mission: The length of time for which reliability is stated. Reliability is the probability that this
            much time passes without a failure.
        window: The length of the period, starting now, whose forecast failures give the current failure rate.
        hold_time: The shortest time for which a target must stay met, so that a brief dip does not count.
        supported_range: The longest horizon to which a history of this length can reasonably be extrapolated.
            No date further ahead is reported.
        release: The time from now to the end of the release day. It is negative if that day has passed, and
            None if there is no release day.
        escapes_end: The time from now until 13 weeks after the release day, which is negative if that time
            has passed. The bugs reported in those 13 weeks are called escapes.
        week: The length of a week, or None if the unit of time cannot be converted to weeks. In that case
            escapes are not counted.
        dense: Whether the grid is fine enough to search for the date on which a target is met. If false, the
            grid has only the few horizons at which results are reported.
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
        """Return the spans for a history.

        `horizon`, `mission` and `hold` are the user's values for the attributes `horizon`, `mission` and
        `hold_time`. Each one that is None gets a default that is derived from the history.
        """
        default_horizon, supported_range = (
            round_down(history.end / 3),
            _RANGE_PER_HISTORY_LENGTH * history.end,
        )
        time_to_release = None if history.release_time is None else history.release_time - history.end
        # `history.week` is the length of a week in the history's unit, or None if the history has no dates.
        if history.week:
            time_for_few_observations = round_down(_OBSERVATIONS_PER_HORIZON * history.end / len(history))
            default_horizon = min(
                default_horizon, max(round(_LONGEST_DEFAULT_WEEKS * history.week), time_for_few_observations)
            )
            supported_range = min(
                supported_range, max(_LONGEST_RANGE_WEEKS * history.week, 8 * time_for_few_observations)
            )
            if time_to_release is not None and time_to_release <= _FURTHEST_RELEASE_WEEKS * history.week:
                supported_range = max(supported_range, time_to_release)
        week = week_length(history)  # This is known even without dates, if the unit is days or longer.
        return cls(
            horizon=horizon or default_horizon,
            mission=mission or round_down(history.end / history.failures),
            window=min(_window(history), default_horizon),
            hold_time=max(default_horizon, horizon or 0) if hold is None else hold,
            supported_range=supported_range,
            release=time_to_release,
            escapes_end=time_to_release + ESCAPE_WEEKS * week
            if time_to_release is not None and week
            else None,
            week=week,
        )

    @property
    def ends_on_release_day(self) -> bool:
        """Whether observation ends on the release day."""
        if self.release is None or self.week is None:
            return self.release == 0
        # The release day must end less than one day from now. The tolerance absorbs rounding errors.
        return -WEEK_TOLERANCE <= self.release / self.week < 1 / 7 - WEEK_TOLERANCE

    @property
    def deadline(self) -> float:
        """The horizon at which targets are judged.

        It is the end of the release day if that day is after today. Otherwise it is 0, which means now.
        """
        return 0.0 if self.ends_on_release_day else max(self.release or 0.0, 0.0)

    @property
    def slips(self) -> Array:
        """The deadline, delayed by each of `SLIP_WEEKS`. It is empty if `week` is None."""
        return self.deadline + self.week * np.array(SLIP_WEEKS) if self.week else np.empty(0)

    @cached_property
    def grid(self) -> Array:
        """The horizons at which the simulated futures are recorded, in increasing order from 0.

        The horizons are closest together near 0. They continue beyond the supported range, so that a target
        that is first met near the end of that range can be checked for staying met.
        """
        # A target for the failure rate is measured over the window that ends at the deadline, and a target
        # must stay met for `hold_time` after it.
        around_deadline = self.deadline + np.array([-self.window, 0, self.hold_time])
        attribute_horizons = [
            self.horizon,
            self.window,
            self.hold_time,
            self.release or 0,
            self.escapes_end or 0,
        ]
        required_horizons = np.r_[0, attribute_horizons, around_deadline, self.slips].clip(0)
        if not self.dense:
            return np.unique(required_horizons)
        within_range = self.supported_range * np.linspace(0, 1, _STEPS_IN_RANGE + 1) ** 2
        beyond_range = self.supported_range + np.linspace(
            0, max(self.supported_range, self.hold_time), _STEPS_BEYOND_RANGE + 1
        )
        return np.unique(np.r_[within_range, beyond_range, required_horizons])

    @property
    def in_range(self) -> Array:
        """The part of the grid that lies within the supported range."""
        return self.grid[self.grid <= self.supported_range]

    def index(self, horizon: float) -> int:
        """Return the index of the first horizon in the grid that is at least `horizon`."""
        return int(np.searchsorted(self.grid, horizon))


def lookback_length(history: FailureHistory) -> float:
    """Return the length of the latest period of the history, over which a recent failure rate is measured.

    The length is four weeks, but at most a third of the history. For a history without calendar dates it is a
    fifth of the history.
    """
    if history.week is None:
        return _LOOKBACK_SHARE * history.end
    weeks = min(_LOOKBACK_WEEKS, history.end / history.week // 3)
    return weeks * history.week or history.end / 3


def round_down(value: float) -> float:
    """Return the largest of 1, 2, 3 or 5 times a power of ten that does not exceed the value.

    For example, 47 gives 30, and 0.8 gives 0.5.
    """
    exponent = math.floor(math.log10(value))
    candidates = (float(f"{digit}e{power}") for power in (exponent - 1, exponent) for digit in (1, 2, 3, 5))
    return max(candidate for candidate in candidates if candidate <= value)


def _window(history: FailureHistory) -> float:
    """Return the length of `Spans.window`, which is about the time that the latest few failures took.

    That time is capped at a fifth of the history, but the window is at least about the mean time between
    observations. For a history with calendar dates and of three weeks or more, it is a whole number of weeks.
    """
    earlier_times = history.times[history.cumulative <= history.failures - _FAILURES_PER_WINDOW]
    time_of_latest_failures = min(
        history.end - (earlier_times[-1] if len(earlier_times) else 0), history.end / 5
    )
    length = max(time_of_latest_failures, history.end / len(history))
    if history.week and history.end >= 3 * history.week:
        return history.week * max(round(length / history.week), 1)
    return round_down(max(length, history.end / 20))
