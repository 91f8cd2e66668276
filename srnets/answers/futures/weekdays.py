"""Spread a forecast week over its days as the history does, so that a quiet weekend stays quiet.

The models forecast as if every hour of a week were alike. A WeekProfile is a change of clock: it runs fast
in a team's busy hours and slowly in its quiet ones, and agrees with the calendar after each whole week.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from srnets.history import Array, FailureHistory

_HOURS = 7 * 24
_CALENDAR_SHARES = np.linspace(0, 1, _HOURS + 1)
# Set by hand: working habits that are over a year old may have changed.
_MOST_WEEKS = 52


@dataclass(frozen=True)
class WeekProfile:
    """A WeekProfile holds the `shares` of a week's events that have come by each hour after `origin`."""

    origin: float
    week: float
    shares: Array | None = None
    """None means that events come evenly."""

    @classmethod
    def of(cls, history: FailureHistory, times: Array, counts: Array | None = None) -> WeekProfile:
        """Return the profile of events in the history: its bugs, or its fixes.

        The observed profile is pulled towards an even one as far as the differences between the weekdays
        could be chance. That is a James-Stein estimate, from an analysis of variance of weeks by days.
        """
        week = history.week
        if week is None or not _resolves_days(history, week):
            return cls(history.end, 1.0)
        weeks = min(int(history.end / week + 1e-9), _MOST_WEEKS)
        # An event at the very end of an hour belongs to that hour, however its time was rounded.
        hours = np.ceil((times - history.end) / week * _HOURS - 1e-6).astype(int) - 1 + weeks * _HOURS
        recent = hours >= 0
        hourly = np.bincount(hours[recent], None if counts is None else counts[recent], weeks * _HOURS)
        if weeks < 2 or not hourly.any():
            return cls(history.end, week)
        daily = hourly.reshape(weeks, 7, 24).sum(axis=2)
        daily = daily - daily.mean(axis=1, keepdims=True)
        between_days = weeks * (daily.mean(axis=0) ** 2).sum() / 6
        within_days = ((daily - daily.mean(axis=0)) ** 2).sum() / (6 * (weeks - 1))
        # Counts vary at least as Poisson counts do. That also leaves every hour some chance of an event.
        noise = max(within_days, hourly.sum() / (7 * weeks))
        if between_days <= noise:
            return cls(history.end, week)
        observed = np.r_[0, hourly.reshape(weeks, _HOURS).sum(axis=0).cumsum()] / hourly.sum()
        # The hours in which nothing more is expected today pass their share on to the end of the week.
        observed[:-1] = np.maximum(observed[:-1] - observed[_hours_left_today(history)], 0)
        return cls(history.end, week, observed + noise / between_days * (_CALENDAR_SHARES - observed))

    def model_time(self, times: Array) -> Array:
        """Convert calendar times to the model's clock, on which events are spread evenly over the week."""
        return times if self.shares is None else self._mapped(times, _CALENDAR_SHARES, self.shares)

    def calendar_time(self, times: Array) -> Array:
        """Return the inverse of `model_time`."""
        return times if self.shares is None else self._mapped(times, self.shares, _CALENDAR_SHARES)

    def _mapped(self, times: Array, source: Array, target: Array) -> Array:
        with np.errstate(invalid="ignore"):
            phase = np.nan_to_num((times - self.origin) / self.week % 1)
        shift = np.interp(phase, source, target) - phase
        # Whole weeks must stay exact, since a model may draw a count for each of its own windows.
        return times + self.week * np.where((phase < 1e-12) | (phase > 1 - 1e-12), 0, shift)


def _hours_left_today(history: FailureHistory) -> int:
    """Return the hours from the last bug to midnight, if observation ends with that bug; else 0.

    In that case the file was exported some time after its last bug, and shows no more bugs on that day. So no
    more are forecast for that day.
    """
    now = history.date_at(history.end)
    if now is None or history.kind != "events" or not len(history) or history.times[-1] < history.end:
        return 0
    return 24 - now.hour


def _resolves_days(history: FailureHistory, week: float) -> bool:
    if history.kind == "events":
        return True
    return bool(np.median(np.diff(history.times, prepend=0)) <= 1.001 * week / 7)
