"""This module assigns made-up versions to a real project's bugs, as training data for forecasting networks.

Training needs releases that have a known date and known earlier releases, and few real ones do. So
`with_random_versions` divides one project's bugs among random versions. Each call gives new releases to train
on, and their bugs keep the irregular timing of real reports.

Bug trackers label a bug either with the version in which it was found, or with its fix version, the one in
which the team fixes it. Both kinds of label are simulated. A feature release is a version that is not a
patch: 2.4.0, but not 2.4.1.

All times are in days. The arguments `found` and `fixed` hold the time at which each bug was found and closed.
A `Schedule` lists the releases with their days and their lifetimes: the days until each is superseded.

The constants and the ranges of the random draws were set by hand. Some shares of the bugs are drawn from a
range such as -0.5 to 0.5. A share below 0 then selects no bugs, and a share above 1 selects them all.
"""

import re
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from srnets.datamodules.simulators.bug_tables import NO_VERSION, BugTable
from srnets.datamodules.simulators.campaigns import log_uniform
from srnets.datamodules.simulators.projects import simulate_fixing
from srnets.datamodules.simulators.schedules import Schedule, random_schedule, simulate_reporting
from srnets.history import Array

# This is the chance that a project's bugs are labelled by fix version.
_SHARE_BY_FIX_VERSION = 0.5
# This is the chance that a project keeps its real release days instead of getting simulated ones.
_SHARE_REAL_SCHEDULE = 0.6
# A schedule of real release days has at least and at most this many releases.
_FEWEST_REAL_RELEASES, _MOST_REAL_RELEASES = 3, 14
# Bugs further than this many days before the first release or after the last are left out.
_MARGIN_DAYS = 800


def with_random_versions(project: BugTable, rng: Generator) -> BugTable:
    """Return the project with a random version on each bug, or `NO_VERSION`.

    One release is chosen at random as the table's `own`, the release whose bugs a network learns to forecast.
    """
    if not len(project.found):
        return project
    real_schedule = _real_schedule(project, rng) if rng.random() < _SHARE_REAL_SCHEDULE else None
    schedule = real_schedule or _shifted_onto_bugs(random_schedule(rng), project, rng)
    start, end = schedule.days[0] - _MARGIN_DAYS, min(schedule.days[-1] + _MARGIN_DAYS, project.end)
    project = project.take((project.found > start) & (project.found < end))
    fix_times = simulate_fixing(project.found, end, rng) if project.fixed is None else project.fixed
    release_of_bug = found_in(project.found, schedule, rng)
    chosen_release = int(rng.choice(len(schedule.days), p=schedule.lifetimes / schedule.lifetimes.sum()))
    # A network can tell that a team labels by fix version only by looking at the team's earlier releases. So
    # fix versions are never used if the chosen release is one of the first two. Without this rule, the
    # network learnt to expect fix versions in real first releases too.
    if chosen_release > 1 and rng.random() < _SHARE_BY_FIX_VERSION:
        has_fix_version = rng.random(len(release_of_bug)) < rng.uniform(0.5, 1.3)
        release_of_bug = np.where(
            has_fix_version, fixed_in(project.found, fix_times, schedule, rng), release_of_bug
        )
    release_of_bug[rng.random(len(release_of_bug)) < rng.uniform(-0.5, 0.5)] = NO_VERSION
    return BugTable(
        project.found, fix_times, release_of_bug, schedule.versions, schedule.days, end, chosen_release
    )


def found_in(found: Array, schedule: Schedule, rng: Generator) -> Array:
    """Return the index of the release that each bug was found in, or `NO_VERSION`.

    The release is drawn at random, in proportion to the releases' simulated bug rates on the bug's day.
    """
    # `rates` is the share of all reports that falls on each release and day, as [release, day].
    all_days, rates = simulate_reporting(schedule, rng)
    # Some reports go to versions outside the schedule, and get no version.
    rate_of_other_versions = log_uniform(rng, 0.01, 1) / (
        schedule.days[-1] - schedule.days[0] + schedule.lifetimes.mean()
    )
    cumulative_shares = np.cumsum(rates, axis=0) / (rates.sum(axis=0) + rate_of_other_versions)
    day_of_bug = np.clip(found - all_days[0], 0, len(all_days) - 1).astype(int)
    release = (cumulative_shares[:, day_of_bug] <= rng.random(len(found))).sum(axis=0)
    has_no_version = (release == len(rates)) | (found < all_days[0]) | (found > all_days[-1] + 1)
    return np.where(has_no_version, NO_VERSION, release)


def fixed_in(found: Array, fixed: Array, schedule: Schedule, rng: Generator) -> Array:
    """Return the index of the release that fixes each bug, or `NO_VERSION`.

    That is the first release after the fix, except that some fixes skip the patches and wait for the next
    feature release.
    """
    days, feature_releases = schedule.days, _feature_releases(schedule.versions)
    # In real trackers, a bug that was planned for a version may keep that fix version although it is still
    # open on the release day. So some bugs are assigned by the time at which they were found, and not by the
    # time of their fix.
    assignment_times = np.where(rng.random(len(found)) < rng.uniform(-0.5, 0.5), found, fixed)
    # A fix that comes during the code freeze, in the last days before a release, misses that release.
    code_freeze_days = max(rng.uniform(-14, 14), 0)
    release = np.searchsorted(days, assignment_times + code_freeze_days)
    next_feature = np.append(feature_releases, len(days))[np.searchsorted(feature_releases, release)]
    is_deferred = rng.random(len(found)) < rng.uniform(0, 0.9) * (len(feature_releases) > 1)
    release = np.where(is_deferred, next_feature, release)
    is_after_last_release = release == len(days)
    is_long_before_first_release = fixed < days[0] - schedule.lifetimes[0]
    return np.where(is_after_last_release | is_long_before_first_release, NO_VERSION, release)


def _real_schedule(project: BugTable, rng: Generator) -> Schedule | None:
    """Return a random run of the project's consecutive real releases, or None if it has too few."""
    days, indices = np.unique(project.release_days, return_index=True)
    past_release_count = int((days < project.end).sum())
    if past_release_count < _FEWEST_REAL_RELEASES:
        return None
    first = max(
        int(rng.integers(-_MOST_REAL_RELEASES // 2, past_release_count - _FEWEST_REAL_RELEASES + 1)), 0
    )
    stretch = slice(first, min(first + _MOST_REAL_RELEASES, past_release_count))
    days, versions = days[stretch], tuple(project.versions[index] for index in indices[stretch])
    gaps, feature_releases = (
        np.diff(days, append=days[-1] + np.diff(days).mean()),
        _feature_releases(versions),
    )
    # A feature release lives until the next feature release. A patch's lifetime is the average of the gap
    # that follows it and the mean gap.
    lifetimes = (gaps + gaps.mean()) / 2
    lifetimes[feature_releases] = np.diff(days[feature_releases], append=days[-1] + gaps[-1])
    return Schedule(versions, days, lifetimes.clip(14, 700))


def _shifted_onto_bugs(schedule: Schedule, project: BugTable, rng: Generator) -> Schedule:
    """Return the schedule moved in time, so that it is centred on one of the project's bugs."""
    return schedule._replace(days=schedule.days + np.round(rng.choice(project.found) - schedule.days.mean()))


def _feature_releases(versions: Sequence[str]) -> Array:
    """Return the indices of the versions that are not patches.

    Unlike `srnets.history.versions.is_patch`, this function takes 0.9.0.1 for a patch. The difference is kept
    because the pretrained networks that come with srnets were trained with this rule.
    """
    return np.flatnonzero([not re.search(r"\d\.\d+\.[1-9]", version) for version in versions])
