"""This module defines forecast origins, the future windows after each, and the earlier releases.

An origin is a time from which a forecast is made. Nothing after it is read, except the release day that was
planned at that time. The time after an origin is divided into consecutive windows, whose bounds are called
edges. The arrival network forecasts the new bugs in each window, and the fixing network their closing. Both
also read what happened in the matching windows of the project's earlier releases.

Durations are in weeks. The constants were set by hand, and saved weights depend on all of them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srnets.history import Array, FailureHistory, Release
from srnets.history.versions import is_patch, version_numbers
from srnets.pretrained.stepping.calendar_features import count_by

# The windows' edges lie `_AHEAD` weeks after the origin, and `_AROUND_DAY` weeks from the release day.
_AHEAD = np.array([0, 3 / 7, 1, 2, 4, 6, 9, 13, 19, 26, 38, 52, 78, 130, 260, 520])
_AROUND_DAY = np.array([-3, -1, 0, 1, 3, 7, 13])
WINDOWS = len(_AHEAD) + len(_AROUND_DAY) - 1
# The networks read at most 8 earlier releases, and ignore a release day that is over 104 weeks ahead.
MOST_EARLIER, _LONGEST_LEAD = 8, 104
WINDOW_FEATURES = 11
# This count is added to both sides of a ratio of bug counts, which shrinks the ratio towards 1.
_PRIOR_BUGS = 3
# This margin keeps a bug at midnight on the same side of an edge, however the unit of time rounds.
_MARGIN = 1e-8


@dataclass(frozen=True)
class CalendarOrigins:
    """CalendarOrigins holds several forecast origins in one history.

    Attributes:
        history: The history. In training it goes on after the origins.
        week: The length of a week in the history's unit of time.
        times: The origins, in the history's time.
        days: The release day that was planned at each origin, in the history's time, or NaN for none.
        log_start: The time before which the project's bugs are unknown. None means that no bugs are missing.
    """

    history: FailureHistory
    week: float
    times: Array
    days: Array
    log_start: float | None = None

    @classmethod
    def at_end(
        cls, history: FailureHistory, week: float, log_start: float | None = None
    ) -> "CalendarOrigins":
        """Return the single origin at the history's end, from which a user's forecast is made."""
        return cls(history, week, np.array([history.end]), np.array([history.release_time], float), log_start)

    @cached_property
    def ages(self) -> Array:
        """Return the weeks from the history's start to each origin, as [origin, 1]."""
        return self.times[:, None] / self.week

    @cached_property
    def weeks_to_release(self) -> Array:
        """Return the weeks until the release day ends, as [origin, 1].

        The value is negative after the release, and NaN if the day is unknown or over two years ahead.
        """
        weeks_to_release = np.round((self.days - self.times)[:, None] / self.week, 9)
        return np.where(weeks_to_release <= _LONGEST_LEAD, weeks_to_release, np.nan)

    @cached_property
    def edges(self) -> Array:
        """Return the windows' edges in weeks after the origin, as [origin, edge].

        The number of windows is fixed, so some have no width if the release day is unknown or past.
        """
        around = np.fmax(self.weeks_to_release + _AROUND_DAY, 0)
        return np.sort(np.hstack([np.tile(_AHEAD, (len(around), 1)), around]), axis=1)

    @cached_property
    def widths(self) -> Array:
        """Return the windows' widths in weeks, as [origin, window], with a floor so that each has a log."""
        return np.maximum(np.diff(self.edges), 0.02)

    def found_in_last(self, weeks: Array) -> Array:
        """Return the history's bugs in each given number of weeks before the origin, as [origin, period]."""
        shares = np.hstack([np.ones_like(self.ages), np.maximum(1 - weeks / self.ages, 0)])
        counts = count_by(self.history, self.times, shares)
        return counts[:, :1] - counts[:, 1:]

    def count(self, times: Array, weeks_later: Array) -> Array:
        """Return how many of the sorted `times` had passed by `weeks_later`, as [origin, offset].

        `weeks_later` holds offsets from the origin. A positive offset gives the count at the origin, so that
        nothing later is read.
        """
        read_times = self.times[:, None] + np.minimum(weeks_later + _MARGIN, 0) * self.week
        return np.searchsorted(times, read_times, side="right")

    @cached_property
    def dated_releases(self) -> tuple[list[Release], Array]:
        """Return the project's dated releases, latest first, and the weeks since each one's day.

        The weeks are [origin, release], and NaN where the day had not yet come at the origin.
        """
        releases = self.history.project.dated[::-1] if self.history.project else []
        weeks_since = (self.times[:, None] - np.array([each.time for each in releases], float)) / self.week
        return releases, np.where(weeks_since >= 0, weeks_since, np.nan)

    def window_features(self) -> list[Array]:
        """Return features of where each window lies relative to the origin and to the release day.

        Each entry is [origin, window].
        """
        ends, widths = np.maximum(self.edges[:, 1:], 0.02), self.widths
        from_day = ends - widths / 2 - self.weeks_to_release
        before, after = from_day < 0, from_day >= 0
        distance, coming = np.abs(np.nan_to_num(from_day)), self.weeks_to_release > 0
        return [
            np.log(ends / 10) / 1.5,
            np.log(widths / 3) / 1.5,
            np.log1p(ends / self.ages),
            np.log1p(ends / 26),
            before,
            after,
            after & coming,
            before * np.log1p(distance) / 2,
            after * np.log1p(distance) / 2,
            before * np.exp(-distance / 2),
            after * np.exp(-distance / 3),
        ]


class EarlierReleases:
    """EarlierReleases selects, for each origin, up to `MOST_EARLIER` releases that were already out.

    The releases are aligned on their days. If the origin is five weeks before this release's day, an earlier
    release's "aligned origin" is five weeks before its own day. If the history is a whole project and not one
    version, the earlier releases are the project's own bugs around the earlier days.

    Attributes:
        indices: Each selected release's index in `releases`, as [origin, release].
        usable: Whether that slot holds a release at all, as [origin, release].
        back: The weeks from each release's aligned origin to the real origin, as [origin, release].
    """

    def __init__(self, origins: CalendarOrigins) -> None:
        history, (releases, back) = origins.history, origins.dated_releases
        self.origins, self.whole = origins, history.version is None
        own = version_numbers(history.version)
        numbers = [version_numbers(each.version) for each in releases]
        same_kind = np.array([_kind(each.version) == _kind(history.version) for each in releases], bool)
        same_line = np.array([each[:2] == own[:2] for each in numbers], bool)
        first_bugs = np.array([each.found[0] if len(each.found) else np.inf for each in releases])
        usable = (back + origins.weeks_to_release > 0.5) & (
            self.whole | (first_bugs <= origins.times[:, None])
        )
        ranks = np.cumsum(usable, axis=1)
        # Prefer recent releases, but rank those of another kind (patch or feature release) about three times
        # as far back, so that a run of patches does not push out the last feature releases.
        order = np.where(usable, ranks * np.where(same_kind, 1, 3.1), np.inf)
        order = _padded(order, np.inf)
        self.indices = np.argsort(order, axis=1, kind="stable")[:, :MOST_EARLIER]
        self.usable = np.isfinite(np.take_along_axis(order, self.indices, 1))
        self.releases = releases

        def chosen(values: Array) -> Array:
            every = np.broadcast_to(values, back.shape).astype(float)
            return np.where(self.usable, np.take_along_axis(_padded(every, 0), self.indices, 1), 0)

        self.back = chosen(back + origins.weeks_to_release)
        logged = np.inf if origins.log_start is None else origins.ages - origins.log_start / origins.week
        self._logged_before = (logged - self.back)[..., None]
        self._relation_features = [np.log1p(chosen(ranks)), chosen(same_kind), chosen(same_line)]

    def counts(
        self, weeks: Array, times_of: Callable[[Release], Array], own: Callable[[Array], Array]
    ) -> Array:
        """Return each release's cumulative count at some times, as [origin, release, offset].

        A time after the real origin gives the count at the real origin, so that nothing later is read.

        Args:
            weeks: The times, as offsets in weeks from the aligned origin, as [origin, offset].
            times_of: A function that returns the sorted times to count in one release.
            own: A function that returns the history's own count by given times, for a whole project.
        """
        origins = self.origins
        offsets = np.minimum(weeks[:, None] - self.back[..., None] + _MARGIN, 0)
        read_times = origins.times[:, None, None] + offsets * origins.week
        if self.whole:
            return own(read_times) * self.usable[..., None]
        counts = np.zeros(read_times.shape)
        for index in np.unique(self.indices[self.usable]):
            rows = self.usable & (self.indices == index)
            counts[rows] = np.searchsorted(times_of(self.releases[index]), read_times[rows], side="right")
        return counts

    def found(self, weeks: Array) -> Array:
        """Return each release's bugs by `weeks` after its aligned origin, as [origin, release, offset]."""
        return self.counts(
            weeks,
            lambda release: release.found,
            lambda times: self.origins.history.found_by(times, rounded=False),
        )

    def observed(self, starts: Array, ends: Array) -> Array:
        """Return how many weeks of each window were observed in each release, as [origin, release, window].

        A week is observed if it lies between the log's start and the real origin.
        """
        starts = np.maximum(starts[:, None], -self._logged_before)
        return np.maximum(np.minimum(ends[:, None], self.back[..., None]) - starts, 0)

    def completed(self, own: Array, theirs: Array, weeks: Array) -> Array:
        """Return the releases' bug counts `theirs`, with an estimate added for the time before the log began.

        The counts are of the last `weeks` before the aligned origin, and `own` has the same counts for the
        release being forecast. The missing part is estimated as that release's count for the same time,
        scaled by how the two releases compare where both are logged.
        """
        if self.origins.log_start is None:
            return theirs
        logged = np.clip(self._logged_before, 0, weeks)
        own_logged = self.origins.found_in_last(logged.reshape(len(own), -1)).reshape(logged.shape)
        return theirs + (own[:, None] - own_logged) * (theirs + _PRIOR_BUGS) / (own_logged + _PRIOR_BUGS)

    def likeness(self, own: Array, theirs: Array) -> Array:
        """Return features of how similar each earlier release is, as [origin, release, feature].

        `own` [origin, 3] and `theirs` [origin, release, 3] are three bug counts at the aligned origins.
        """
        ratios = np.log((theirs + 1) / (own[:, None] + 1))
        columns = [np.log1p(self.back / 13), *self._relation_features, np.log1p(theirs[..., 0]) / 3]
        return (
            np.concatenate([np.stack(columns, -1), ratios / 2, np.abs(ratios) / 2], -1)
            * self.usable[..., None]
        )


def _kind(version: str | None) -> str:
    return "patch" if is_patch(version) else "feature" if version_numbers(version) else "unknown"


def _padded(values: Array, filling: float) -> Array:
    return np.hstack([values, np.full((len(values), MOST_EARLIER), filling)])
