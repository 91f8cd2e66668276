"""This module gives a forecast the weekly pattern of the past, so that a quiet weekend stays quiet.

The models forecast as if every hour of a week were alike. So `adjusted.py` converts calendar time to a "model
time" before it asks a model for a forecast. For example, if 20% of a week's bugs come on Monday, then Monday
takes up 20% of a week in model time. After each whole week, model time and calendar time agree again.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from srnets.history import Array, FailureHistory

_HOURS_PER_WEEK = 7 * 24
# This is the cumulative share of a week's events at the start and after each hour, if events come evenly.
_EVEN_SHARES = np.linspace(0, 1, _HOURS_PER_WEEK + 1)
# The pattern is estimated from at most this many recent weeks. The limit was set by hand: working habits that
# are over a year old may have changed.
_MOST_WEEKS = 52


@dataclass(frozen=True)
class WeekProfile:
    """A WeekProfile is the weekly pattern of some events, and converts between calendar time and model time.

    Attributes:
        origin: The time from which weeks are counted, which is the end of the history.
        week: The length of a week, in the history's unit of time.
        shares: The cumulative share of a week's events that have come 0, 1, ..., 168 hours into the week.
            None means that events come evenly, so that model time equals calendar time.
    """

    origin: float
    week: float
    shares: Array | None = None

    @classmethod
    def of(cls, history: FailureHistory, times: Array, counts: Array | None = None) -> WeekProfile:
        """Estimate the weekly pattern of the history's bugs, or of its fixes.

        The observed pattern is shrunk towards an even one. The more of the differences between the weekdays
        chance could explain, the more it is shrunk. This is a James-Stein estimate, whose weight comes from
        an analysis of variance of the table of daily counts, with a row for each week.

        Args:
            history: The history, which gives the end of observation and the length of a week.
            times: The times of the events.
            counts: The number of events at each time, or None for one each.
        """
        week = history.week
        if week is None or not _has_daily_resolution(history, week):
            return cls(history.end, 1.0)
        week_count = min(int(history.end / week + 1e-9), _MOST_WEEKS)
        # Number the hours from 0 at the start of the last `week_count` weeks. An event at the very end of an
        # hour belongs to that hour, and subtracting 1e-6 keeps it there despite rounding errors.
        hours_after_end = (times - history.end) / week * _HOURS_PER_WEEK
        hour_indices = np.ceil(hours_after_end - 1e-6).astype(int) - 1 + week_count * _HOURS_PER_WEEK
        is_recent = hour_indices >= 0
        recent_counts = None if counts is None else counts[is_recent]
        hourly_counts = np.bincount(hour_indices[is_recent], recent_counts, week_count * _HOURS_PER_WEEK)
        if week_count < 2 or not hourly_counts.any():
            return cls(history.end, week)
        daily_counts = hourly_counts.reshape(week_count, 7, 24).sum(axis=2)
        deviations = daily_counts - daily_counts.mean(axis=1, keepdims=True)
        # These are the mean squares of the analysis of variance. Seven weekdays have 6 degrees of freedom.
        weekday_variance = week_count * (deviations.mean(axis=0) ** 2).sum() / 6
        residual_variance = ((deviations - deviations.mean(axis=0)) ** 2).sum() / (6 * (week_count - 1))
        # Counts vary at least as much as Poisson counts, whose variance is their mean. With this floor there
        # is always some shrinkage, so even an hour that never had an event gets a share above zero.
        noise_variance = max(residual_variance, hourly_counts.sum() / (7 * week_count))
        if weekday_variance <= noise_variance:
            return cls(history.end, week)
        counts_by_hour_of_week = hourly_counts.reshape(week_count, _HOURS_PER_WEEK).sum(axis=0)
        observed_shares = np.r_[0, counts_by_hour_of_week.cumsum()] / hourly_counts.sum()
        # If the history ends with a bug, no more are expected on that day, so the rest of the day gets a
        # share of zero. The cumulative share must still end at 1, so the removed share goes to the week's
        # last hour.
        share_left_today = observed_shares[_hours_left_today(history)]
        observed_shares[:-1] = np.maximum(observed_shares[:-1] - share_left_today, 0)
        shrinkage = noise_variance / weekday_variance
        return cls(history.end, week, observed_shares + shrinkage * (_EVEN_SHARES - observed_shares))

    def model_time(self, times: Array) -> Array:
        """Convert calendar times to model times, in which events are spread evenly over the week."""
        return times if self.shares is None else self._convert(times, _EVEN_SHARES, self.shares)

    def calendar_time(self, times: Array) -> Array:
        """Convert model times back to calendar times."""
        return times if self.shares is None else self._convert(times, self.shares, _EVEN_SHARES)

    def _convert(self, times: Array, from_shares: Array, to_shares: Array) -> Array:
        """Move each time within its week, by the piecewise linear map from `from_shares` to `to_shares`."""
        with np.errstate(invalid="ignore"):
            phase = np.nan_to_num((times - self.origin) / self.week % 1)
        shift = np.interp(phase, from_shares, to_shares) - phase
        # A time that is a whole number of weeks from the origin is returned unchanged. Some models forecast
        # week by week, and a rounding error could move such a time into the neighbouring week.
        return times + self.week * np.where((phase < 1e-12) | (phase > 1 - 1e-12), 0, shift)


def _hours_left_today(history: FailureHistory) -> int:
    """Return the hours from the last bug to midnight, if observation ends with that bug; else 0.

    Observation ends with the last bug if the file does not say when it was exported. The export was really
    made some time later, and shows no more bugs on that day. So the rest of that day is taken to have none.
    """
    now = history.date_at(history.end)
    if now is None or history.kind != "events" or not len(history) or history.times[-1] < history.end:
        return 0
    return 24 - now.hour


def _has_daily_resolution(history: FailureHistory, week: float) -> bool:
    """Return whether the history has each failure's time, or intervals that are mostly a day or shorter."""
    if history.kind == "events":
        return True
    return bool(np.median(np.diff(history.times, prepend=0)) <= 1.001 * week / 7)
