"""This module defines the time intervals in which two pretrained networks count and forecast bugs.

The arrival network forecasts new bugs, and the fixing network forecasts their closing. arrival_inputs.py and
fixing_inputs.py compute the inputs of those networks with the two classes here.

A history is the record of the bugs of one version, or of a whole project. An origin is a time in it from
which a forecast is made. The release day is the day on which the version ships. Nothing after the origin is
read, except the release day as it was planned at the origin. The time after an origin is divided into
consecutive windows, whose bounds are called edges. The networks forecast each window, and they also read what
happened in the matching windows of the project's earlier releases.

Durations are in weeks. The constants were set by hand. The networks' saved weights were trained with these
values, so changing one requires training again.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srnets.history import Array, FailureHistory, Release
from srnets.history.versions import is_patch, version_numbers
from srnets.pretrained.stepping.calendar_features import failures_by_share_of_age

# The windows' edges are the union of two lists: weeks after the origin, and weeks from the release day.
_EDGES_FROM_ORIGIN = np.array([0, 3 / 7, 1, 2, 4, 6, 9, 13, 19, 26, 38, 52, 78, 130, 260, 520])
_EDGES_FROM_RELEASE_DAY = np.array([-3, -1, 0, 1, 3, 7, 13])
WINDOWS = len(_EDGES_FROM_ORIGIN) + len(_EDGES_FROM_RELEASE_DAY) - 1
# The networks read at most this many earlier releases.
MOST_EARLIER_RELEASES = 8
# A release day that is more than this many weeks after the origin is treated as unknown.
_LONGEST_LEAD = 104
# This is the number of features that `CalendarOrigins.window_features` returns.
WINDOW_FEATURES = 11
# This count is added to the numerator and the denominator of a ratio of bug counts, to shrink it towards 1.
_PRIOR_BUGS = 3
# A bug that is dated at midnight can lie exactly on an edge. Counts are read this many weeks after the edge,
# so that rounding errors, which depend on the unit of time, cannot move the bug to the other side.
_MARGIN = 1e-8


@dataclass(frozen=True)
class CalendarOrigins:
    """CalendarOrigins holds several forecast origins in one history.

    Attributes:
        history: The recorded bugs. In training, the history continues after the origins.
        week: The length of a week in the history's unit of time.
        times: The time of each origin, in the history's unit.
        days: The release day as it was planned at each origin, or NaN if none was planned. Each value is the
            time at which that day ends (midnight), in the history's unit.
        log_start: The time at which the project's bug log begins, so that earlier bugs are unknown. None
            means that no bugs are missing.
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
        """Return the weeks from each origin to the midnight at the end of the release day, as [origin, 1].

        The value is negative after the release, and NaN if the day is unknown or over two years ahead.
        """
        weeks_to_release = np.round((self.days - self.times)[:, None] / self.week, 9)
        return np.where(weeks_to_release <= _LONGEST_LEAD, weeks_to_release, np.nan)

    @cached_property
    def edges(self) -> Array:
        """Return the windows' edges in weeks after the origin, as [origin, edge].

        The number of edges is fixed. An edge that is tied to an unknown release day, or that would lie before
        the origin, is therefore put at the origin, which gives a window of no width.
        """
        edges_near_release = np.fmax(self.weeks_to_release + _EDGES_FROM_RELEASE_DAY, 0)
        return np.sort(
            np.hstack([np.tile(_EDGES_FROM_ORIGIN, (len(edges_near_release), 1)), edges_near_release]), axis=1
        )

    @cached_property
    def widths(self) -> Array:
        """Return the windows' widths in weeks, as [origin, window], at least 0.02 so that logs are finite."""
        return np.maximum(np.diff(self.edges), 0.02)

    def found_in_last(self, weeks: Array) -> Array:
        """Return the number of bugs found in the last `weeks` before each origin, as [origin, period].

        For example, `weeks` = [4, 13] gives two columns: the bugs of the last 4 weeks and of the last 13.
        """
        # Times are given as fractions of the way from the history's start (0) to the origin (1).
        shares_of_age = np.hstack([np.ones_like(self.ages), np.maximum(1 - weeks / self.ages, 0)])
        counts = failures_by_share_of_age(self.history, self.times, shares_of_age)
        return counts[:, :1] - counts[:, 1:]

    def count(self, times: Array, weeks_later: Array) -> Array:
        """Return how many of the sorted `times` are at most `weeks_later` weeks after each origin.

        The result is [origin, offset]. The offsets in `weeks_later` are negative for times before the origin.
        A positive offset gives the count at the origin, so that nothing later is read.
        """
        read_times = self.times[:, None] + np.minimum(weeks_later + _MARGIN, 0) * self.week
        return np.searchsorted(times, read_times, side="right")

    @cached_property
    def dated_releases(self) -> tuple[list[Release], Array]:
        """Return the project's releases that have a release day, latest first, and the weeks since each day.

        The weeks are counted up to each origin, as [origin, release]. They are NaN for a release that had not
        yet shipped at the origin.
        """
        releases = self.history.project.dated[::-1] if self.history.project else []
        weeks_since = (self.times[:, None] - np.array([each.time for each in releases], float)) / self.week
        return releases, np.where(weeks_since >= 0, weeks_since, np.nan)

    def window_features(self) -> list[Array]:
        """Return features of where each window lies relative to the origin and to the release day.

        Each entry is [origin, window]. The divisors bring the features to a size of about 1. The features
        that depend on the release day are all 0 if that day is unknown.
        """
        ends, widths = np.maximum(self.edges[:, 1:], 0.02), self.widths
        weeks_from_release_to_middle = ends - widths / 2 - self.weeks_to_release
        is_before_release = weeks_from_release_to_middle < 0
        is_after_release = weeks_from_release_to_middle >= 0
        distance_to_release = np.abs(np.nan_to_num(weeks_from_release_to_middle))
        release_is_ahead = self.weeks_to_release > 0
        return [
            np.log(ends / 10) / 1.5,
            np.log(widths / 3) / 1.5,
            np.log1p(ends / self.ages),
            np.log1p(ends / 26),
            is_before_release,
            is_after_release,
            is_after_release & release_is_ahead,
            is_before_release * np.log1p(distance_to_release) / 2,
            is_after_release * np.log1p(distance_to_release) / 2,
            is_before_release * np.exp(-distance_to_release / 2),
            is_after_release * np.exp(-distance_to_release / 3),
        ]


class EarlierReleases:
    """EarlierReleases selects, for each origin, up to `MOST_EARLIER_RELEASES` already shipped releases.

    The releases are aligned on their release days. If the origin is five weeks before the day of the release
    being forecast, an earlier release's "aligned origin" is five weeks before that earlier release's day.

    If the history holds one version's bugs, an earlier release's counts are of the bugs of that release. If
    the history holds a whole project's bugs, the counts are of all the project's bugs, read around the
    earlier release's day.

    In the array shapes of this class, the axis "release" always has `MOST_EARLIER_RELEASES` slots. Some slots
    are empty if there are fewer releases to select.

    Attributes:
        releases: All the project's releases that have a release day, latest first.
        indices: Each selected release's index in `releases`, as [origin, release].
        usable: Whether each slot holds a release, as [origin, release].
        weeks_back: The weeks from each release's aligned origin to the real origin, as [origin, release].
        is_whole_project: Whether the history holds a whole project's bugs, and not one version's.
    """

    def __init__(self, origins: CalendarOrigins) -> None:
        history, (releases, weeks_since_release) = origins.history, origins.dated_releases
        self.origins, self.is_whole_project = origins, history.version is None
        own_numbers = version_numbers(history.version)
        release_numbers = [version_numbers(release.version) for release in releases]
        own_kind = _release_kind(history.version)
        is_same_kind = np.array([_release_kind(release.version) == own_kind for release in releases], bool)
        # For example, 2.4.0 and 2.4.1 have the same minor version, 2.4.
        is_same_minor_version = np.array(
            [numbers[:2] == own_numbers[:2] for numbers in release_numbers], bool
        )
        first_bug_times = np.array([each.found[0] if len(each.found) else np.inf for each in releases])
        # A release can be selected if it had shipped by the origin, and shipped over half a week before the
        # release being forecast. Unless the history is a whole project, it must also have had a bug by the
        # origin. If the day of the release being forecast is unknown, no release can be selected.
        weeks_between_releases = weeks_since_release + origins.weeks_to_release
        is_candidate = (weeks_between_releases > 0.5) & (
            self.is_whole_project | (first_bug_times <= origins.times[:, None])
        )
        recency_ranks = np.cumsum(is_candidate, axis=1)
        # The latest candidate has rank 1, and the lowest ranks are selected. A release's kind is patch
        # (2.4.1) or feature release (2.4.0). If a candidate is not of the kind being forecast, its rank is
        # multiplied by 3.1. So when a feature release is forecast, many recent patches do not crowd out the
        # last feature releases.
        sort_keys = np.where(is_candidate, recency_ranks * np.where(is_same_kind, 1, 3.1), np.inf)
        sort_keys = _padded(sort_keys, np.inf)
        self.indices = np.argsort(sort_keys, axis=1, kind="stable")[:, :MOST_EARLIER_RELEASES]
        self.usable = np.isfinite(np.take_along_axis(sort_keys, self.indices, 1))
        self.releases = releases

        def select(values: Array) -> Array:
            """Return the selected releases' values, given a value for every release. Empty slots get 0."""
            by_origin = np.broadcast_to(values, weeks_since_release.shape).astype(float)
            return np.where(self.usable, np.take_along_axis(_padded(by_origin, 0), self.indices, 1), 0)

        self.weeks_back = select(weeks_between_releases)
        weeks_logged = (
            np.inf if origins.log_start is None else origins.ages - origins.log_start / origins.week
        )
        self._weeks_logged_before_aligned_origin = (weeks_logged - self.weeks_back)[..., None]
        self._relation_features = [
            np.log1p(select(recency_ranks)),
            select(is_same_kind),
            select(is_same_minor_version),
        ]

    def counts(
        self, weeks: Array, times_of: Callable[[Release], Array], history_count_by: Callable[[Array], Array]
    ) -> Array:
        """Return each release's cumulative count of found or of closed bugs, as [origin, release, offset].

        A time after the real origin gives the count at the real origin, so that nothing later is read.

        Args:
            weeks: The times to count up to, as offsets in weeks from the aligned origin, as [origin, offset].
            times_of: A function that returns the sorted times at which one release's bugs were found, or
                were closed. It is used if the history holds one version's bugs.
            history_count_by: A function that returns the history's own cumulative count at given times. It
                is used if the history holds a whole project's bugs.
        """
        origins = self.origins
        offsets = np.minimum(weeks[:, None] - self.weeks_back[..., None] + _MARGIN, 0)
        read_times = origins.times[:, None, None] + offsets * origins.week
        if self.is_whole_project:
            return history_count_by(read_times) * self.usable[..., None]
        counts = np.zeros(read_times.shape)
        for index in np.unique(self.indices[self.usable]):
            rows = self.usable & (self.indices == index)
            counts[rows] = np.searchsorted(times_of(self.releases[index]), read_times[rows], side="right")
        return counts

    def found(self, weeks: Array) -> Array:
        """Return the bugs found by `weeks` after each aligned origin, as [origin, release, offset]."""
        return self.counts(
            weeks,
            lambda release: release.found,
            lambda times: self.origins.history.found_by(times, rounded=False),
        )

    def observed(self, starts: Array, ends: Array) -> Array:
        """Return how many weeks of each window were observed in each release, as [origin, release, window].

        `starts` and `ends` are the windows' bounds in weeks after the aligned origin, as [origin, window]. A
        week is observed if it lies between the start of the bug log and the real origin.
        """
        starts = np.maximum(starts[:, None], -self._weeks_logged_before_aligned_origin)
        return np.maximum(np.minimum(ends[:, None], self.weeks_back[..., None]) - starts, 0)

    def with_unlogged_bugs(self, own_counts: Array, earlier_counts: Array, weeks: Array) -> Array:
        """Return the earlier releases' bug counts, plus an estimate of the bugs from before the log began.

        For example, suppose that a period is 13 weeks long, and that for an earlier release the bug log
        covers only its last 10 weeks. In those 10 weeks the earlier release had about twice as many bugs as
        the release being forecast had in its own last 10 weeks. The 3 missing weeks are then estimated as
        twice the count of the release being forecast in the matching 3 weeks.

        Args:
            own_counts: The bugs of the release being forecast in each period, as [origin, period].
            earlier_counts: The earlier releases' logged bugs in each period, as [origin, release, period].
            weeks: The length of each period. A period ends at the origin, or at a release's aligned origin.
        """
        if self.origins.log_start is None:
            return earlier_counts
        logged_weeks = np.clip(self._weeks_logged_before_aligned_origin, 0, weeks)
        own_logged = self.origins.found_in_last(logged_weeks.reshape(len(own_counts), -1)).reshape(
            logged_weeks.shape
        )
        own_unlogged = own_counts[:, None] - own_logged
        return earlier_counts + own_unlogged * (earlier_counts + _PRIOR_BUGS) / (own_logged + _PRIOR_BUGS)

    def likeness(self, own_counts: Array, earlier_counts: Array) -> Array:
        """Return features of how similar each earlier release is to the release being forecast.

        The result is [origin, release, feature]. `own_counts` [origin, 3] holds three bug counts that the
        caller chooses, such as the bugs of the last 4 weeks, of the last 13 weeks, and of all time.
        `earlier_counts` [origin, release, 3] holds the same counts at each earlier release's aligned origin.
        """
        log_ratios = np.log((earlier_counts + 1) / (own_counts[:, None] + 1))
        columns = [
            np.log1p(self.weeks_back / 13),
            *self._relation_features,
            np.log1p(earlier_counts[..., 0]) / 3,
        ]
        return (
            np.concatenate([np.stack(columns, -1), log_ratios / 2, np.abs(log_ratios) / 2], -1)
            * self.usable[..., None]
        )


def _release_kind(version: str | None) -> str:
    """Return "patch" for a version like 2.4.1, "feature" for one like 2.4.0, and "unknown" for no number."""
    return "patch" if is_patch(version) else "feature" if version_numbers(version) else "unknown"


def _padded(values: Array, filling: float) -> Array:
    """Append `MOST_EARLIER_RELEASES` columns of `filling` to `values`, so there are enough to select."""
    return np.hstack([values, np.full((len(values), MOST_EARLIER_RELEASES), filling)])
