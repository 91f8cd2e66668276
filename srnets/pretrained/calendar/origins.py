"""Origins in a history, the windows after each, and the earlier releases aligned on their days.

Lengths are in weeks. Nothing after an origin is read, but the release day that is planned there. Saved
weights depend on all of this.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srnets.history import Array, FailureHistory, Release
from srnets.history.versions import is_patch, version_numbers
from srnets.pretrained.stepping.calendar_features import count_by

_AHEAD = np.array([0, 3 / 7, 1, 2, 4, 6, 9, 13, 19, 26, 38, 52, 78, 130, 260, 520])
_AROUND_DAY = np.array([-3, -1, 0, 1, 3, 7, 13])
WINDOWS = len(_AHEAD) + len(_AROUND_DAY) - 1
MOST_EARLIER, _LONGEST_LEAD = 8, 104
WINDOW_FEATURES = 11
_PRIOR_BUGS = 3
# Keeps a bug at midnight on one side of an edge, whatever the unit of time rounds to.
_MARGIN = 1e-8


@dataclass(frozen=True)
class CalendarOrigins:
    """`times` and the release `days` planned then (NaN: none) are on the history's clock.

    So is `log_start`, before which the project's bugs are unknown. Without one, there were none.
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
        return cls(history, week, np.array([history.end]), np.array([history.release_time], float), log_start)

    @cached_property
    def ages(self) -> Array:
        return self.times[:, None] / self.week

    @cached_property
    def weeks_to_release(self) -> Array:
        """The weeks until the release day ends. A day that is years off is taken for none."""
        weeks_to_release = np.round((self.days - self.times)[:, None] / self.week, 9)
        return np.where(weeks_to_release <= _LONGEST_LEAD, weeks_to_release, np.nan)

    @cached_property
    def edges(self) -> Array:
        """[origin, edge]. A window has no width where the day is unknown or long past."""
        around = np.fmax(self.weeks_to_release + _AROUND_DAY, 0)
        return np.sort(np.hstack([np.tile(_AHEAD, (len(around), 1)), around]), axis=1)

    @cached_property
    def widths(self) -> Array:
        """Never 0, so that they have a logarithm."""
        return np.maximum(np.diff(self.edges), 0.02)

    def found_in_last(self, weeks: Array) -> Array:
        """[origin, length]: the history's own bugs."""
        shares = np.hstack([np.ones_like(self.ages), np.maximum(1 - weeks / self.ages, 0)])
        counts = count_by(self.history, self.times, shares)
        return counts[:, :1] - counts[:, 1:]

    def count(self, times: Array, weeks_later: Array) -> Array:
        """[origin, moment]: how many of the rising times had come by each, or by the origin if sooner."""
        moments = self.times[:, None] + np.minimum(weeks_later + _MARGIN, 0) * self.week
        return np.searchsorted(times, moments, side="right")

    @cached_property
    def dated_releases(self) -> tuple[list[Release], Array]:
        """The latest first, and the weeks from each origin back to its day: NaN if it had not come."""
        releases = self.history.project.dated[::-1] if self.history.project else []
        back = (self.times[:, None] - np.array([each.time for each in releases], float)) / self.week
        return releases, np.where(back >= 0, back, np.nan)

    def window_features(self) -> list[Array]:
        """Each window's place against the origin, the history's age and the release day."""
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
    """For each origin, up to `MOST_EARLIER` releases whose day had come, aligned on that day.

    The earlier releases of a whole project are its own bugs around the earlier days.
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
        # Recent ones, but a run of patches must not hide the last releases of this one's kind.
        order = np.where(usable, ranks * np.where(same_kind, 1, 3.1), np.inf)
        order = _padded(order, np.inf)
        self.indices = np.argsort(order, axis=1, kind="stable")[:, :MOST_EARLIER]
        self.usable = np.isfinite(np.take_along_axis(order, self.indices, 1))
        self.releases = releases

        def chosen(values: Array) -> Array:
            every = np.broadcast_to(values, back.shape).astype(float)
            return np.where(self.usable, np.take_along_axis(_padded(every, 0), self.indices, 1), 0)

        self.back = chosen(back + origins.weeks_to_release)
        """The weeks from the origin back to the same moment of each release."""
        logged = np.inf if origins.log_start is None else origins.ages - origins.log_start / origins.week
        self._logged_before = (logged - self.back)[..., None]
        self._relation_features = [np.log1p(chosen(ranks)), chosen(same_kind), chosen(same_line)]

    def counts(
        self, weeks: Array, times_of: Callable[[Release], Array], own: Callable[[Array], Array]
    ) -> Array:
        """[origin, release, moment]: each release's count at the weeks [origin, moment] from the same point.

        `own` counts a whole project's by a time. What lies after the origin is read at the origin.
        """
        origins = self.origins
        offsets = np.minimum(weeks[:, None] - self.back[..., None] + _MARGIN, 0)
        moments = origins.times[:, None, None] + offsets * origins.week
        if self.whole:
            return own(moments) * self.usable[..., None]
        counts = np.zeros(moments.shape)
        for index in np.unique(self.indices[self.usable]):
            rows = self.usable & (self.indices == index)
            counts[rows] = np.searchsorted(times_of(self.releases[index]), moments[rows], side="right")
        return counts

    def found(self, weeks: Array) -> Array:
        return self.counts(
            weeks,
            lambda release: release.found,
            lambda times: self.origins.history.found_by(times, rounded=False),
        )

    def observed(self, starts: Array, ends: Array) -> Array:
        """[origin, release, window]: the weeks of each that lay between the log's start and the origin."""
        starts = np.maximum(starts[:, None], -self._logged_before)
        return np.maximum(np.minimum(ends[:, None], self.back[..., None]) - starts, 0)

    def completed(self, own: Array, theirs: Array, weeks: Array) -> Array:
        """Their bugs in the last `weeks`. The part before the log's start is ours, scaled as the rest is."""
        if self.origins.log_start is None:
            return theirs
        logged = np.clip(self._logged_before, 0, weeks)
        own_logged = self.origins.found_in_last(logged.reshape(len(own), -1)).reshape(logged.shape)
        return theirs + (own[:, None] - own_logged) * (theirs + _PRIOR_BUGS) / (own_logged + _PRIOR_BUGS)

    def likeness(self, own: Array, theirs: Array) -> Array:
        """[origin, release, feature], from three sizes at the same point: [origin, (release,) size]."""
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
