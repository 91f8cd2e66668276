"""This module compares the release being forecast ("this release") with the project's previous releases.

If this release is due in three weeks, the point of comparison for each earlier release is three weeks before
its own release day. The comparison gives each release's bug counts at that point, and the counts that
followed. Those include its escapes: the bugs reported in the 13 weeks after its release day. All counts are
observed, and none is forecast. `srnets forecast` shows them beside its forecast.

Times are in the unit of the history, which is days for bugs from a tracker.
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

# At most this many earlier releases are compared, because a chart of more is hard to read. The number was set
# by hand.
_MOST_RELEASES = 4
# A patch, such as 2.4.1, is compared only with patches, and any other release only with non-patches, provided
# that there are this many of them. A single similar release would give no range of counts.
_FEWEST_SIMILAR_RELEASES = 2
WEEKS_COUNTED = 8
"""If the history has a whole project's bugs, and not one version's, only recent bugs count for each release.

Counting then starts this many weeks before the point of comparison. If that point lies after the release day,
counting starts this many weeks before the release day. The number was set by hand.
"""
# This allows for floating-point error when a time is compared with the end of observation.
_TIME_TOLERANCE = 1e-9


@dataclass(frozen=True)
class AlignedRelease:
    """An AlignedRelease counts a release's bugs at offsets in time from the end of its release day.

    A negative offset lies before the release. A count is NaN if its offset lies after the end of observation.

    Attributes:
        version: The release's name. It is None for this release if the user chose no version.
        history: The release's bugs, or the whole project's bugs if the user chose no version.
        counted_from: The offset from which `found` counts bugs. Earlier bugs are left out of that count.
    """

    version: str | None
    history: FailureHistory
    counted_from: float = -np.inf

    @property
    def release_time(self) -> float:
        """The time at which the release day ends, on the time axis of `history`."""
        assert self.history.release_time is not None
        return self.history.release_time

    def found(self, offsets: Array) -> Array:
        """Return the number of bugs found between `counted_from` and each offset."""
        totals = self.history.found_by(self.release_time + np.r_[self.counted_from, offsets])
        return self._if_observed(totals[1:] - totals[0], offsets)

    def open(self, offsets: Array) -> Array:
        """Return the number of open bugs at each offset, or NaN if the history has no closing times."""
        if self.history.fixes is None:
            return np.full(len(offsets), np.nan)
        return self._if_observed(self.history.open_at(self.release_time + offsets), offsets)

    def _if_observed(self, values: Array, offsets: Array) -> Array:
        return np.where(self.release_time + offsets <= self.history.end + _TIME_TOLERANCE, values, np.nan)


@dataclass(frozen=True)
class Standing:
    """A Standing holds one release's bug counts at the point of comparison, and the counts that followed.

    Attributes:
        failures_then: The bugs found up to the point of comparison.
        open_then: The bugs that were open at that point.
        until_release: The bugs found between that point and the release day.
        open_on_day: The bugs that were open at the end of the release day.
        escapes: The bugs found in the 13 weeks after the release day.
    """

    failures_then: float
    open_then: float
    until_release: float
    open_on_day: float
    escapes: float


@dataclass(frozen=True)
class Comparison:
    """A Comparison holds this release and the earlier releases that it is compared with.

    Attributes:
        own: This release.
        earlier: The earlier releases, the oldest first.
        time_to_go: The time from now until the end of this release's day. It is negative after that day.
        has_escapes: Whether escapes can be counted. They cannot if a bug is assigned to the release that
            fixes it, because a bug that is found after a release is fixed in a later one.
    """

    own: AlignedRelease
    earlier: tuple[AlignedRelease, ...]
    time_to_go: float
    has_escapes: bool = True

    def standing(self, release: AlignedRelease) -> Standing:
        """Return the counts of one release. A count that is not known yet is NaN."""
        history, comparison_offset = release.history, np.array([-self.time_to_go])
        assert history.week is not None
        windows = ReleaseWindows(
            release.release_time + comparison_offset[0],
            release.release_time,
            release.release_time + ESCAPE_WEEKS * history.week,
        )
        is_uncountable = {"escapes": not self.has_escapes, "open_at_release": history.fixes is None}
        # MAIN_FIGURES is ("until_release", "escapes", "open_at_release"). A count is known only once its
        # window of time has been observed to the end.
        until_release, escapes, open_on_day = (
            np.nan
            if is_uncountable.get(count_name) or windows.end_of(count_name) > history.end + _TIME_TOLERANCE
            else float(windows.count(count_name, history))
            for count_name in MAIN_FIGURES
        )
        return Standing(
            release.found(comparison_offset)[0],
            release.open(comparison_offset)[0],
            until_release,
            open_on_day,
            escapes,
        )


def compare_releases(history: FailureHistory, subject: Subject) -> Comparison | None:
    """Return the comparison with earlier releases.

    `history` holds this release's bugs. `subject` describes the user's selection of bugs, and says here only
    whether they were assigned to the release that fixes them.

    The result is None if there is no release day or no earlier release, or if the 13 weeks after the release
    day are over.
    """
    release_day, week = history.release_time, history.week
    if (
        release_day is None
        or week is None
        or history.project is None
        or history.end > release_day + ESCAPE_WEEKS * week
    ):
        return None
    time_to_go, counted_from = release_day - history.end, -np.inf
    # `dated` lists the releases that have a release day, the earliest first, and `time` is that day.
    releases = [each for each in history.project.dated if (each.time or 0) < release_day]
    if history.version is None:
        counted_from = -max(time_to_go, 0) - WEEKS_COUNTED * week
        # Leave out the releases whose window would start before the history does.
        releases = [each for each in releases if (each.time or 0) + counted_from >= 0]
    else:
        # Leave out the releases that came before the file's first bug, since the file has only their late
        # bugs.
        first_bug_time = log_start(history)
        releases = [each for each in releases if (each.time or 0) >= first_bug_time]
        releases = [each for each in releases if len(each.found) >= FEWEST_FAILURES]
        similar_releases = [each for each in releases if is_patch(each.version) == is_patch(history.version)]
        releases = similar_releases if len(similar_releases) >= _FEWEST_SIMILAR_RELEASES else releases
    earlier = tuple(
        AlignedRelease(each.version, history.earlier_release(each), counted_from)
        for each in releases[-_MOST_RELEASES:]
    )
    own = AlignedRelease(history.version, history, counted_from)
    return Comparison(own, earlier, time_to_go, not subject.by_fix_version) if earlier else None
