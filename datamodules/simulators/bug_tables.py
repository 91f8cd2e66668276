"""This module augments training data, by making random variations of a software project's bugs.

There are few real projects to train a forecasting network on. So pooled/calendar_series.py puts a project's
bugs in a BugTable, varies the table with the functions here, and turns the result into a FailureHistory,
which is the record of bugs that a model forecasts from.

Each table marks the bugs that the network must learn to forecast, which are called its "own" bugs. They are
either the bugs of one release, or all bugs of the project. A team's "habits" are simulated effects of the
release day on how bugs are reported and fixed, such as a rush of fixes just before that day.

The probabilities and ranges of the random draws were set by hand. Array shapes are written in brackets: [bug]
means one entry for each bug.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from srnets.datamodules.simulators.campaigns import log_uniform
from srnets.datamodules.simulators.dated_logs import dated_log
from srnets.history import Array, FailureHistory, Fixes, Project, Release

NO_VERSION = -1
# A table keeps the version labels of at most this many releases besides its own, and is resized to at most
# about this many bugs. Both limits were set by hand, and bound the work for one table.
_MAX_OTHER_RELEASES, _MAX_BUGS = 20, 15_000
# This share of the projects is irregular: their releases differ widely in their reporting habits. Without
# such projects, the network trusted earlier releases too much. The value was set by hand.
_SHARE_IRREGULAR = 0.45
# A reporting habit is a factor on the bug rate. Its logarithm is drawn at these numbers of weeks from the
# release day, and interpolated linearly between them. The two values next to 0 let the rate jump on the
# release day.
_WEEKS_FROM_RELEASE = np.array([-26, -13, -6, -2, -1e-9, 1e-9, 2, 6, 13, 39])


@dataclass(frozen=True)
class BugTable:
    """A BugTable has one row for each bug of a project. All times are in days.

    Attributes:
        found: When each bug was found: [bug].
        fixed: When each bug was closed, or infinity if it is open: [bug]. None if the closing times
            are unknown.
        release: The index of each bug's version in `versions`, or `NO_VERSION`: [bug].
        versions: The name of each release.
        release_days: The release day of each version, or NaN if it is unknown: [release].
        end: The time up to which bugs were recorded.
        own: The index in `versions` of the release to forecast, or None to forecast all the bugs.
    """

    found: Array
    fixed: Array | None
    release: Array
    versions: tuple[str, ...]
    release_days: Array
    end: float
    own: int | None

    @classmethod
    def of(cls, history: FailureHistory, whole_project: bool) -> BugTable:
        """Return the table of a history that has the date and time of each bug.

        With `whole_project`, all bugs are the table's own, and all get `NO_VERSION`. Otherwise the history's
        release is the table's own. Of the project's other releases with two or more bugs, only the
        `_MAX_OTHER_RELEASES` nearest in time are listed. The bugs of unlisted releases get `NO_VERSION`.
        """
        # `history.week` is the length of a week in the history's unit of time.
        assert history.week is not None
        project, day_length = history.project or Project(), history.week / 7
        own_release = Release(
            history.version or "", history.release_time, history.failure_times, history.fixes
        )
        if whole_project:
            # `project.dated` lists the releases whose release day is known.
            releases_with_bugs, listed_releases = [own_release], project.dated
            release_of_bug, unlabelled_times = np.full(history.failures, NO_VERSION), np.empty(0)
        else:
            other_releases = [each for each in project.releases if len(each.found) > 1]
            # Sort by distance in time from the own release. The distance of a later release counts double, so
            # that earlier releases are preferred.
            other_releases.sort(
                key=lambda each: (
                    abs(_onset_time(each) - _onset_time(own_release))
                    * (1 + (_onset_time(each) > _onset_time(own_release)))
                )
            )
            releases_with_bugs = listed_releases = [own_release, *other_releases[:_MAX_OTHER_RELEASES]]
            unlabelled_times = project.found[
                ~np.isin(project.found, np.concatenate([each.found for each in releases_with_bugs]))
            ]
            bug_counts = [*(len(each.found) for each in releases_with_bugs), len(unlabelled_times)]
            release_of_bug = np.repeat([*range(len(releases_with_bugs)), NO_VERSION], bug_counts)
        found = np.concatenate([*(each.found for each in releases_with_bugs), unlabelled_times])
        # `fixes.found` says when each fixed bug was found. Without it, a fix cannot be matched to its bug.
        has_fix_times = history.fixes is not None and history.fixes.found is not None
        fixed = (
            np.concatenate([*map(_fix_times, releases_with_bugs), unlabelled_times + np.inf]) / day_length
            if has_fix_times
            else None
        )
        release_days = np.array([each.time for each in listed_releases], float) / day_length
        versions, end = tuple(each.version for each in listed_releases), history.end / day_length
        return cls(
            found / day_length,
            fixed,
            release_of_bug,
            versions,
            release_days,
            end,
            None if whole_project else 0,
        )

    @property
    def own_bugs(self) -> Array:
        """This mask is true for the bugs that the network must forecast: [bug]."""
        return np.full(len(self.found), True) if self.own is None else self.release == self.own

    def take(self, rows: Array) -> BugTable:
        """Return the table with only these bugs, given as indices or as a mask."""
        fixed = None if self.fixed is None else self.fixed[rows]
        return replace(self, found=self.found[rows], fixed=fixed, release=self.release[rows])

    def history(self, with_project: bool) -> FailureHistory:
        """Return the history of the table's own bugs. Its time 0 is the start of the first such bug's day.

        With `with_project`, the history also carries the project's other releases and the times of all the
        project's bugs, which a network can use as further input.
        """
        own_bugs = self.own_bugs
        time_zero = np.floor(self.found[own_bugs].min())
        history = replace(dated_log(self.found[own_bugs], self.end), fixes=self._fixes(own_bugs, time_zero))
        release_days = [None if np.isnan(day) else day - time_zero for day in self.release_days]
        if self.own is not None:
            history = replace(history, release_time=release_days[self.own])
        if not with_project:
            return history
        bugs_of_other_releases = (
            (index, self.release == index) for index in range(len(release_days)) if index != self.own
        )
        releases = tuple(
            Release(
                self.versions[index],
                release_days[index],
                self.found[rows] - time_zero,
                self._fixes(rows, time_zero),
            )
            if self.own is not None
            else Release(self.versions[index], release_days[index])
            for index, rows in bugs_of_other_releases
        )
        version = None if self.own is None else self.versions[self.own]
        return replace(history, version=version, project=Project(releases, self.found - time_zero))

    def _fixes(self, rows: Array, time_zero: float) -> Fixes | None:
        """Return the fixes, up to `end`, of the bugs in the mask `rows`, timed from `time_zero`."""
        if self.fixed is None:
            return None
        closed = rows & (self.fixed <= self.end)
        return Fixes(self.fixed[closed] - time_zero, self.found[closed] - time_zero)


def rescaled_project(table: BugTable, rng: Generator, habits: bool) -> BugTable:
    """Return the project with a random number of bugs, and with its time randomly stretched or compressed.

    If `habits` is true, random team habits are added too. Without such variation, a network would memorise
    the few real projects.
    """
    size_factor = log_uniform(rng, 0.4, 1) if rng.random() < 0.5 else log_uniform(rng, 1, 4)
    own_bug_count = table.own_bugs.sum()
    # A large table has an even chance of getting a factor from a wider range, which leaves as few as 60 own
    # bugs.
    if own_bug_count > 500 and rng.random() < 0.5:
        size_factor = log_uniform(rng, 60 / own_bug_count, 1)
    return _time_warped((with_habits if habits else _resized)(table, rng, size_factor), rng)


def without_oldest_bugs(table: BugTable, rng: Generator) -> BugTable:
    """Return the table without its oldest bugs, as if the user had saved only recent years from the tracker.

    All bugs before a random cutoff are dropped. The cutoff lies three months to three years before the own
    release's day or, if there is no such day, before a randomly chosen own bug. All release days are kept.
    """
    own_found_times = table.found[table.own_bugs]
    release_day = np.nan if table.own is None else table.release_days[table.own]
    reference_time = (
        rng.choice(own_found_times) if np.isnan(release_day) and len(own_found_times) else release_day
    )
    return table.take(table.found > reference_time - 7 * log_uniform(rng, 12, 156))


def with_habits(table: BugTable, rng: Generator, size: float = 1.0) -> BugTable:
    """Return the project with random team habits of reporting and fixing around each release day.

    All of a project's releases share the habits, with some variation. Without random habits, a network
    memorises the habits of its few training projects, and does not learn to infer a team's habits from the
    team's earlier releases. `size` is a factor on the number of bugs.
    """
    # If all of a project's bugs are forecast, they are not tied to one release day. So the effect of release
    # days on reporting is weakened.
    log_factors = _reporting_habits(rng, len(table.release_days)) * (1 if table.own is not None else 0.3)
    # The factors are applied by thinning. First the number of bugs is multiplied by the largest factor. Then
    # each bug is kept with a probability that is its own factor divided by the largest factor.
    max_log_factor = float(log_factors.max())
    table = _resized(table, rng, size * np.exp(max_log_factor))
    weeks_from_release = np.nan_to_num((table.found - _release_day_of_each(table)) / 7)
    # `log_factors` has one row for each release. It is flattened, and each bug's position is offset to the
    # row of its release, so that one call of np.interp serves all bugs. NO_VERSION maps to the last row.
    position = np.interp(weeks_from_release, _WEEKS_FROM_RELEASE, np.arange(len(_WEEKS_FROM_RELEASE)))
    position += table.release % len(log_factors) * len(_WEEKS_FROM_RELEASE)
    keep_probability = np.exp(
        np.interp(position, np.arange(log_factors.size), log_factors.ravel()) - max_log_factor
    )
    table = table.take(rng.random(len(keep_probability)) < keep_probability)
    return table if table.fixed is None else _with_fixing_habit(table, rng)


def _reporting_habits(rng: Generator, release_count: int) -> Array:
    """Return the log of the factor on the bug rate at each of `_WEEKS_FROM_RELEASE`: [release + 1, week].

    There is one row for each release, and a last row for the bugs that have no version.
    """
    jump_draw, is_after_release = rng.random(), _WEEKS_FROM_RELEASE > 0
    log_jump = 0.0 if jump_draw < 0.45 else rng.normal(0, 0.8)
    if jump_draw > 0.84:
        # In some teams reports stop on the release day, and in a few they only begin then. Such teams get a
        # large jump down or up.
        log_jump = rng.uniform(1, 3.7) * (1 if jump_draw > 0.96 else -1)
    team_habit = (
        np.cumsum(rng.normal(0, rng.uniform(0, 0.4), len(is_after_release))) + log_jump * is_after_release
    )
    # Each release departs from the team's habit by a random walk of its own. In an irregular project, earlier
    # releases say little about the next one, so the walk's steps have a large standard deviation.
    step_deviation = rng.uniform(0.15, 0.6) if rng.random() < _SHARE_IRREGULAR else rng.uniform(0, 0.1)
    release_effects = np.cumsum(rng.normal(0, step_deviation, (release_count, len(is_after_release))), axis=1)
    # Shift each walk to the same small maximum, so that no single release has a very large factor.
    release_effects -= release_effects.max(axis=1, keepdims=True) - 2 * step_deviation
    # Shift the team's habit to 0 at two weeks before the release (index 3). If the rate jumps up, lower the
    # whole curve by a third of the jump.
    return (
        np.vstack([release_effects, np.zeros(len(is_after_release))])
        + team_habit
        - team_habit[3]
        - max(log_jump, 0) / 3
    )


def _with_fixing_habit(table: BugTable, rng: Generator) -> BugTable:
    """Return the table with its fixes made faster or slower, and perhaps bunched around the release days."""
    assert table.fixed is not None
    fixed = table.found + (table.fixed - table.found) * np.exp(rng.normal(0, 0.6))
    if rng.random() < 0.25:
        # Some teams leave no bug open for long, so the time for which each bug stays open is capped at a
        # random length.
        fixed = np.minimum(fixed, table.found + rng.exponential(log_uniform(rng, 10, 300), len(fixed)))
    if rng.random() < 0.4:
        # Some teams close many bugs in a rush before the release day, or in a clean-up after that day. So a
        # share of the bugs is closed at a random time in that period. A bug that was closed earlier keeps its
        # closing time.
        rush_probability = (
            rng.uniform(0.1, 0.95) * np.append(rng.uniform(0.6, 1, len(table.release_days)), 1)[table.release]
        )
        # A negative number of days puts the period after the release day.
        days_before_release = log_uniform(rng, 5, 50) * (1 if rng.random() < 0.8 else -1)
        release_day = _release_day_of_each(table)
        earliest = np.maximum(table.found, np.minimum(release_day - days_before_release, release_day))
        latest = np.maximum(release_day - days_before_release, release_day)
        closing_time = earliest + rng.random(len(fixed)) * (latest - earliest)
        fixed = np.where(
            (rng.random(len(fixed)) < rush_probability) & (table.found < latest),
            np.fmin(fixed, closing_time),
            fixed,
        )
    return replace(table, fixed=fixed)


def _resized(table: BugTable, rng: Generator, size_factor: float) -> BugTable:
    """Return the table with about `size_factor` times as many bugs, by dropping or copying rows at random."""
    size_factor = min(size_factor, _MAX_BUGS / max(len(table.found), 1))
    copy_counts = (size_factor + rng.random(len(table.found))).astype(int)
    rows = np.repeat(np.arange(len(copy_counts)), copy_counts)
    resampled = table.take(rows)
    if size_factor <= 1 or not len(rows):
        return resampled
    # The second and later copies of a bug are shifted by a random number of days, because copies at one time
    # would look like a burst of reports. A shift that would cross the bug's release day is reversed.
    shifts = rng.laplace(0, 8, len(rows)) * (np.diff(rows, prepend=-1) == 0)
    days_from_release = resampled.found - _release_day_of_each(resampled)
    shifts = np.where((days_from_release + shifts) * days_from_release < 0, -shifts, shifts)
    shifted_table = replace(resampled, found=resampled.found + shifts)
    shifted_table = (
        shifted_table if resampled.fixed is None else replace(shifted_table, fixed=resampled.fixed + shifts)
    )
    return shifted_table.take(shifted_table.found < table.end)


def _time_warped(table: BugTable, rng: Generator) -> BugTable:
    """Return the table with time stretched by a random factor, which changes a little every half year."""
    knots = np.arange(table.found.min(initial=0) - 180 * (1 + rng.random()), table.end + 3600, 180)
    warped_knots = 180 * np.cumsum(np.exp(rng.normal(0, 0.3) + rng.normal(0, 0.12, len(knots))))
    found, days, end = (
        np.interp(times, knots, warped_knots, np.nan)
        for times in (table.found, table.release_days, table.end)
    )
    fixed = (
        None
        if table.fixed is None
        else np.maximum(np.interp(table.fixed, knots, warped_knots, right=np.inf), found)
    )
    return replace(table, found=found, fixed=fixed, release_days=days, end=float(end))


def _release_day_of_each(table: BugTable) -> Array:
    """Return the day of the release that each bug belongs to, or NaN if there is none: [bug].

    If the table is of a whole project, each bug gets the release day that is nearest to the time it was
    found.
    """
    if table.own is not None or not len(table.release_days):
        return np.append(table.release_days, np.nan)[table.release]
    days = np.sort(table.release_days)
    return days[np.searchsorted((days[1:] + days[:-1]) / 2, table.found)]


def _onset_time(release: Release) -> float:
    """Return the time by which a fifth of a release's bugs were found.

    This marks roughly when the release's bugs began to come. Unlike the first bug's time, it is robust to a
    few very old reports.
    """
    return release.found[len(release.found) // 5]


def _fix_times(release: Release) -> Array:
    """Return the time at which each of a release's bugs was fixed, or infinity if the bug is open.

    A fix identifies its bug only by the time at which the bug was found. If several bugs were found at the
    same time, and only some were fixed, the fixes are assigned to the first of those bugs in `release.found`.
    """
    fixed = np.full(len(release.found), np.inf)
    if release.fixes is not None and release.fixes.found is not None:
        order = np.argsort(release.fixes.found, kind="stable")
        first_matching_bug = np.searchsorted(release.found, release.fixes.found[order])
        fix_rank = np.arange(len(order))
        # Give each fix the first matching bug that no earlier fix has taken. The running maximum makes the
        # indices strictly increasing, and the minimum keeps them within the array.
        bug_indices = (
            np.minimum(np.maximum.accumulate(first_matching_bug - fix_rank), len(fixed) - len(fix_rank))
            + fix_rank
        )
        fixed[bug_indices] = release.fixes.times[order]
    return np.maximum(fixed, release.found)
