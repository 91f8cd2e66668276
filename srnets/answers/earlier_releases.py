"""Compare a release with the project's last ones, each aligned on its own release day.

If this release is due in three weeks, each earlier release is shown as it stood three weeks before its own
day, together with what then followed. That includes its escapes: the bugs reported in the 13 weeks after its
day. Nothing here is forecast.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from srnets.answers.subject import Subject
from srnets.answers.trend_rules import FEWEST_FAILURES
from srnets.evaluation.protocols.release_figures import MAIN_FIGURES, ReleaseWindows
from srnets.history import Array, FailureHistory
from srnets.history.log_start import log_start
from srnets.history.versions import is_patch
from srnets.series.weeks import ESCAPE_WEEKS

# Set by hand: a chart with more lines is hard to read, and one release of a kind gives no range.
_MOST_RELEASES, _FEWEST_OF_A_KIND = 4, 2
WEEKS_COUNTED = 8
"""If no version was chosen, each release's count starts this many weeks before the point of comparison."""
_ROUNDING = 1e-9


@dataclass(frozen=True)
class AlignedRelease:
    """An AlignedRelease counts a release's bugs at time offsets from the end of its release day.

    A count is NaN if its time has not been observed yet. Bugs found before the offset `counted_from` are left
    out.
    """

    version: str | None
    history: FailureHistory
    counted_from: float = -np.inf

    @property
    def day(self) -> float:
        assert self.history.release_time is not None
        return self.history.release_time

    def found(self, offsets: Array) -> Array:
        totals = self.history.found_by(self.day + np.r_[self.counted_from, offsets])
        return self._if_observed(totals[1:] - totals[0], offsets)

    def open(self, offsets: Array) -> Array:
        if self.history.fixes is None:
            return np.full(len(offsets), np.nan)
        return self._if_observed(self.history.open_at(self.day + offsets), offsets)

    def _if_observed(self, values: Array, offsets: Array) -> Array:
        return np.where(self.day + offsets <= self.history.end + _ROUNDING, values, np.nan)


@dataclass(frozen=True)
class Standing:
    """A Standing holds a release's bugs at the point where this release is now, and what then followed."""

    failures_then: float
    open_then: float
    until_release: float
    open_on_day: float
    escapes: float


@dataclass(frozen=True)
class Comparison:
    """A Comparison holds this release and the earlier ones, the latest last.

    `time_to_go` is the time until this release's day ends. Histories by fix version have no escapes.
    """

    own: AlignedRelease
    earlier: tuple[AlignedRelease, ...]
    time_to_go: float
    has_escapes: bool = True

    def standing(self, release: AlignedRelease) -> Standing:
        """Return the counts of one release. A count that is not known yet is NaN."""
        history, now = release.history, np.array([-self.time_to_go])
        assert history.week is not None
        windows = ReleaseWindows(release.day + now[0], release.day, release.day + ESCAPE_WEEKS * history.week)
        unknown = {"escapes": not self.has_escapes, "open_at_release": history.fixes is None}
        until_release, escapes, open_on_day = (
            np.nan
            if unknown.get(figure) or windows.end_of(figure) > history.end + _ROUNDING
            else float(windows.count(figure, history))
            for figure in MAIN_FIGURES
        )
        return Standing(release.found(now)[0], release.open(now)[0], until_release, open_on_day, escapes)


def compare_releases(history: FailureHistory, subject: Subject) -> Comparison | None:
    """Return the comparison with earlier releases.

    The result is None if there is no release day or no earlier release, or if the 13 weeks after the release
    day are over.
    """
    day, week = history.release_time, history.week
    if day is None or week is None or history.project is None or history.end > day + ESCAPE_WEEKS * week:
        return None
    time_to_go, counted_from = day - history.end, -np.inf
    releases = [each for each in history.project.dated if (each.time or 0) < day]
    if history.version is None:
        counted_from = -max(time_to_go, 0) - WEEKS_COUNTED * week
        releases = [each for each in releases if (each.time or 0) + counted_from >= 0]
    else:
        # Leave out the releases from before the bug log begins, since it has only their late reports.
        start = log_start(history)
        releases = [each for each in releases if (each.time or 0) >= start]
        releases = [each for each in releases if len(each.found) >= FEWEST_FAILURES]
        alike = [each for each in releases if is_patch(each.version) == is_patch(history.version)]
        releases = alike if len(alike) >= _FEWEST_OF_A_KIND else releases
    earlier = tuple(
        AlignedRelease(each.version, history.earlier_release(each), counted_from)
        for each in releases[-_MOST_RELEASES:]
    )
    own = AlignedRelease(history.version, history, counted_from)
    return Comparison(own, earlier, time_to_go, not subject.by_fix_version) if earlier else None
