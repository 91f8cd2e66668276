"""This module holds a project's bugs as one table, varies the table at random, and cuts a history from it.

The variations give a network more to train on than the few real projects. A table marks one series to learn
from, called its "own": one release, or the whole project. A team's "habits" are simulated effects of the
release day on how bugs are reported and fixed, such as a rush of fixes just before that day.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from srnets.datamodules.simulators.campaigns import log_uniform
from srnets.datamodules.simulators.dated_logs import dated_log
from srnets.history import Array, FailureHistory, Fixes, Project, Release

NO_VERSION = -1
_MOST_RELEASES, _MOST_BUGS = 20, 15_000
# This is the share of projects whose releases differ widely in their reporting habits.
_SHARE_IRREGULAR = 0.45
# A reporting habit is a factor on the bug rate. Its logarithm is drawn at these weeks from the release day,
# and interpolated linearly between them. The two values next to 0 allow a jump on the day.
_WEEKS_FROM_DAY = np.array([-26, -13, -6, -2, -1e-9, 1e-9, 2, 6, 13, 39])


@dataclass(frozen=True)
class BugTable:
    """A BugTable has one row for each bug of a project. All times are in days.

    Attributes:
        found: When each bug was found: [bug].
        fixed: When each bug was closed, or infinity if it is open: [bug]. None if the log has no fixes.
        release: The index of each bug's version in `versions`, or `NO_VERSION`: [bug].
        versions: The name of each release.
        days: The day of each release, or NaN if the release has no date: [release].
        end: The end of observation.
        own: The index of the release to learn from, or None to learn from all the bugs.
    """

    found: Array
    fixed: Array | None
    release: Array
    versions: tuple[str, ...]
    days: Array
    end: float
    own: int | None

    @classmethod
    def of(cls, history: FailureHistory, whole_project: bool) -> BugTable:
        """Return the table of a history that has the date and time of each bug.

        Only the other releases that are nearest in time keep their versions. The remaining bugs get
        `NO_VERSION`.
        """
        assert history.week is not None
        project, day_length = history.project or Project(), history.week / 7
        own = Release(history.version or "", history.release_time, history.failure_times, history.fixes)
        if whole_project:
            parts, dated = [own], project.dated
            release, unlabelled_times = np.full(history.failures, NO_VERSION), np.empty(0)
        else:
            others = [each for each in project.releases if len(each.found) > 1]
            others.sort(key=lambda each: abs(_onset(each) - _onset(own)) * (1 + (_onset(each) > _onset(own))))
            parts = dated = [own, *others[:_MOST_RELEASES]]
            unlabelled_times = project.found[
                ~np.isin(project.found, np.concatenate([each.found for each in parts]))
            ]
            sizes = [*(len(each.found) for each in parts), len(unlabelled_times)]
            release = np.repeat([*range(len(parts)), NO_VERSION], sizes)
        found = np.concatenate([*(each.found for each in parts), unlabelled_times])
        has_fix_times = history.fixes is not None and history.fixes.found is not None
        fixed = (
            np.concatenate([*map(_fix_times, parts), unlabelled_times + np.inf]) / day_length
            if has_fix_times
            else None
        )
        days = np.array([each.time for each in dated], float) / day_length
        versions, end = tuple(each.version for each in dated), history.end / day_length
        return cls(found / day_length, fixed, release, versions, days, end, None if whole_project else 0)

    @property
    def own_bugs(self) -> Array:
        """This mask is true for the bugs of the series to learn from: [bug]."""
        return np.full(len(self.found), True) if self.own is None else self.release == self.own

    def take(self, rows: Array) -> BugTable:
        """Return the table with only these bugs, given as indices or as a mask."""
        fixed = None if self.fixed is None else self.fixed[rows]
        return replace(self, found=self.found[rows], fixed=fixed, release=self.release[rows])

    def history(self, with_project: bool) -> FailureHistory:
        """Return the history of the series to learn from. `with_project` adds the other releases."""
        own = self.own_bugs
        time_zero = np.floor(self.found[own].min())
        history = replace(dated_log(self.found[own], self.end), fixes=self._fixes(own, time_zero))
        days = [None if np.isnan(day) else day - time_zero for day in self.days]
        if self.own is not None:
            history = replace(history, release_time=days[self.own])
        if not with_project:
            return history
        members = ((index, self.release == index) for index in range(len(days)) if index != self.own)
        releases = tuple(
            Release(
                self.versions[index], days[index], self.found[rows] - time_zero, self._fixes(rows, time_zero)
            )
            if self.own is not None
            else Release(self.versions[index], days[index])
            for index, rows in members
        )
        version = None if self.own is None else self.versions[self.own]
        return replace(history, version=version, project=Project(releases, self.found - time_zero))

    def _fixes(self, rows: Array, time_zero: float) -> Fixes | None:
        if self.fixed is None:
            return None
        closed = rows & (self.fixed <= self.end)
        return Fixes(self.fixed[closed] - time_zero, self.found[closed] - time_zero)


def varied_project(table: BugTable, rng: Generator, habits: bool) -> BugTable:
    """Return the project as another team might have run it: at another size and pace, perhaps with `habits`.

    There are so few real projects that a network would otherwise learn them by heart.
    """
    size = log_uniform(rng, 0.4, 1) if rng.random() < 0.5 else log_uniform(rng, 1, 4)
    own = table.own_bugs.sum()
    if own > 500 and rng.random() < 0.5:
        size = log_uniform(rng, 60 / own, 1)
    return _time_warped((with_habits if habits else _resized)(table, rng, size), rng)


def exported_late(table: BugTable, rng: Generator) -> BugTable:
    """Return the table without its oldest bugs, as if it were saved from the tracker for recent years only.

    The bugs that are kept begin three months to three years before the release day, or before a random bug if
    there is no release day. All release days are kept.
    """
    own = table.found[table.own_bugs]
    day = np.nan if table.own is None else table.days[table.own]
    reference_time = rng.choice(own) if np.isnan(day) and len(own) else day
    return table.take(table.found > reference_time - 7 * log_uniform(rng, 12, 156))


def with_habits(table: BugTable, rng: Generator, size: float = 1.0) -> BugTable:
    """Return the project with random team habits of reporting and fixing around each release day.

    All of a project's releases share the habits. Without random habits, a network memorises those of its few
    training projects, and does not learn to infer a team's habits from its earlier releases. `size` scales
    the number of bugs.
    """
    habits = _reporting_habits(rng, len(table.days)) * (1 if table.own is not None else 0.3)
    peak = float(habits.max())
    table = _resized(table, rng, size * np.exp(peak))
    weeks = np.nan_to_num((table.found - _release_day_of_each(table)) / 7)
    # The releases' rows of `habits` are laid end to end, so that one interpolation serves them all.
    position = np.interp(weeks, _WEEKS_FROM_DAY, np.arange(len(_WEEKS_FROM_DAY)))
    position += table.release % len(habits) * len(_WEEKS_FROM_DAY)
    chance_kept = np.exp(np.interp(position, np.arange(habits.size), habits.ravel()) - peak)
    table = table.take(rng.random(len(chance_kept)) < chance_kept)
    return table if table.fixed is None else _with_fixing_habit(table, rng)


def _reporting_habits(rng: Generator, releases: int) -> Array:
    """Return the log of the factor on the report rate at each of `_WEEKS_FROM_DAY`: [release + 1, week].

    The last row is for bugs without a version.
    """
    choice, after = rng.random(), _WEEKS_FROM_DAY > 0
    jump = 0.0 if choice < 0.45 else rng.normal(0, 0.8)
    if choice > 0.84:
        # In some teams reports stop on the release day, and in a few they only begin then. Such teams get a
        # large jump down or up.
        jump = rng.uniform(1, 3.7) * (1 if choice > 0.96 else -1)
    usual = np.cumsum(rng.normal(0, rng.uniform(0, 0.4), len(after))) + jump * after
    # In an irregular project, earlier releases say little about the next, so each release's habit is drawn
    # with a wide spread.
    spread = rng.uniform(0.15, 0.6) if rng.random() < _SHARE_IRREGULAR else rng.uniform(0, 0.1)
    per_release = np.cumsum(rng.normal(0, spread, (releases, len(after))), axis=1)
    per_release -= per_release.max(axis=1, keepdims=True) - 2 * spread
    return np.vstack([per_release, np.zeros(len(after))]) + usual - usual[3] - max(jump, 0) / 3


def _with_fixing_habit(table: BugTable, rng: Generator) -> BugTable:
    """Return the table with its fixes made faster or slower, and perhaps bunched around the release days."""
    assert table.fixed is not None
    fixed = table.found + (table.fixed - table.found) * np.exp(rng.normal(0, 0.6))
    if rng.random() < 0.25:
        # Some teams leave nothing open for long, so each bug gets a random limit on its time open.
        fixed = np.minimum(fixed, table.found + rng.exponential(log_uniform(rng, 10, 300), len(fixed)))
    if rng.random() < 0.4:
        # Some teams close many bugs in a rush before the release day, or in a clean-up after it. A share of
        # the bugs is therefore closed at a random time in that period, unless it was closed earlier.
        share = rng.uniform(0.1, 0.95) * np.append(rng.uniform(0.6, 1, len(table.days)), 1)[table.release]
        length = log_uniform(rng, 5, 50) * (1 if rng.random() < 0.8 else -1)
        day = _release_day_of_each(table)
        earliest = np.maximum(table.found, np.minimum(day - length, day))
        latest = np.maximum(day - length, day)
        closing_time = earliest + rng.random(len(fixed)) * (latest - earliest)
        fixed = np.where(
            (rng.random(len(fixed)) < share) & (table.found < latest), np.fmin(fixed, closing_time), fixed
        )
    return replace(table, fixed=fixed)


def _resized(table: BugTable, rng: Generator, size: float) -> BugTable:
    """Return the table with about `size` times as many bugs, by dropping or copying rows at random."""
    size = min(size, _MOST_BUGS / max(len(table.found), 1))
    copies = (size + rng.random(len(table.found))).astype(int)
    rows = np.repeat(np.arange(len(copies)), copies)
    larger = table.take(rows)
    if size <= 1 or not len(rows):
        return larger
    # Copies are scattered over weeks, or they would look like bursts. No copy is moved across its release
    # day.
    shifts = rng.laplace(0, 8, len(rows)) * (np.diff(rows, prepend=-1) == 0)
    from_day = larger.found - _release_day_of_each(larger)
    shifts = np.where((from_day + shifts) * from_day < 0, -shifts, shifts)
    moved = replace(larger, found=larger.found + shifts)
    moved = moved if larger.fixed is None else replace(moved, fixed=larger.fixed + shifts)
    return moved.take(moved.found < table.end)


def _time_warped(table: BugTable, rng: Generator) -> BugTable:
    """Return the table with time stretched by a random factor, which changes a little every half year."""
    knots = np.arange(table.found.min(initial=0) - 180 * (1 + rng.random()), table.end + 3600, 180)
    warped_knots = 180 * np.cumsum(np.exp(rng.normal(0, 0.3) + rng.normal(0, 0.12, len(knots))))
    found, days, end = (
        np.interp(times, knots, warped_knots, np.nan) for times in (table.found, table.days, table.end)
    )
    fixed = (
        None
        if table.fixed is None
        else np.maximum(np.interp(table.fixed, knots, warped_knots, right=np.inf), found)
    )
    return replace(table, found=found, fixed=fixed, days=days, end=float(end))


def _release_day_of_each(table: BugTable) -> Array:
    """Return the day of each bug's release, or in a whole project the nearest release day."""
    if table.own is not None or not len(table.days):
        return np.append(table.days, np.nan)[table.release]
    days = np.sort(table.days)
    return days[np.searchsorted((days[1:] + days[:-1]) / 2, table.found)]


def _onset(release: Release) -> float:
    """Return the time by which a fifth of a release's bugs were found. A few old reports hardly move it."""
    return release.found[len(release.found) // 5]


def _fix_times(release: Release) -> Array:
    """Return the time at which each of a release's bugs was fixed, or infinity if it is open.

    Where several bugs were found at the same time, and only some were fixed, the fixes go to those that come
    first in the array.
    """
    fixed = np.full(len(release.found), np.inf)
    if release.fixes is not None and release.fixes.found is not None:
        order = np.argsort(release.fixes.found, kind="stable")
        first, rank = np.searchsorted(release.found, release.fixes.found[order]), np.arange(len(order))
        indices = np.minimum(np.maximum.accumulate(first - rank), len(fixed) - len(rank)) + rank
        fixed[indices] = release.fixes.times[order]
    return np.maximum(fixed, release.found)
