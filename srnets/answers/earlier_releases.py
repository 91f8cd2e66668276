"""This release beside the project's last ones, aligned on their release days."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from srnets.answers.trend_rules import FEWEST_FAILURES
from srnets.history import Array, FailureHistory
from srnets.history.log_start import log_start
from srnets.history.versions import is_patch
from srnets.series.weeks import ESCAPE_WEEKS

_MOST_RELEASES, _FEWEST_OF_A_KIND = 4, 2
WEEKS_COUNTED = 8
"""A whole project's bugs belong to no release, so they are counted from this long before the same point."""


@dataclass(frozen=True)
class AlignedRelease:
    """An offset is a time from the end of the release's own day. What is not observed yet is NaN."""

    version: str | None
    history: FailureHistory
    counted_from: float = -np.inf

    @property
    def day(self) -> float:
        assert self.history.release_time is not None
        return self.history.release_time

    def found(self, offsets: Array) -> Array:
        totals = self.history.found_by(self.day + np.r_[self.counted_from, offsets])
        return self._observed(totals[1:] - totals[0], offsets)

    def open(self, offsets: Array) -> Array:
        if self.history.fixes is None:
            return np.full(len(offsets), np.nan)
        return self._observed(self.history.open_at(self.day + offsets), offsets)

    def _observed(self, values: Array, offsets: Array) -> Array:
        return np.where(self.day + offsets <= self.history.end + 1e-9, values, np.nan)


@dataclass(frozen=True)
class Standing:
    """A release's bugs at the same point as this one is now, and what then came of it."""

    failures_then: float
    open_then: float
    until_release: float
    open_on_day: float
    escapes: float


@dataclass(frozen=True)
class Comparison:
    """`lead` is the wait to this release's day. The earlier releases are in order, the latest last."""

    own: AlignedRelease
    earlier: tuple[AlignedRelease, ...]
    lead: float

    def standing(self, release: AlignedRelease) -> Standing:
        assert release.history.week is not None
        offsets = np.array([-self.lead, 0, ESCAPE_WEEKS * release.history.week])
        (then, on_day, after), still_open = release.found(offsets), release.open(offsets)
        return Standing(then, still_open[0], np.maximum(on_day - then, 0), still_open[1], after - on_day)


def compare_releases(history: FailureHistory) -> Comparison | None:
    """None without a day, without earlier releases, or once the last escape has been counted."""
    day, week = history.release_time, history.week
    if day is None or week is None or history.project is None or history.end > day + ESCAPE_WEEKS * week:
        return None
    lead, releases = day - history.end, [each for each in history.project.dated if (each.time or 0) < day]
    counted_from = -np.inf
    if history.version is None:
        counted_from = -max(lead, 0) - WEEKS_COUNTED * week
        releases = [each for each in releases if (each.time or 0) + counted_from >= 0]
    else:
        # Of a release from before the export begins, only the late reports are there.
        start = log_start(history)
        releases = [each for each in releases if (each.time or 0) >= start]
        releases = [each for each in releases if len(each.found) >= FEWEST_FAILURES]
        patch = is_patch(history.version)
        alike = [each for each in releases if is_patch(each.version) == patch]
        releases = alike if len(alike) >= _FEWEST_OF_A_KIND else releases
    earlier = tuple(
        AlignedRelease(each.version, history.earlier_release(each), counted_from)
        for each in releases[-_MOST_RELEASES:]
    )
    return (
        Comparison(AlignedRelease(history.version, history, counted_from), earlier, lead) if earlier else None
    )
