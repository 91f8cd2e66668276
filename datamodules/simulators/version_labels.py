"""This module assigns random versions to a whole project's bugs, which turns a real log into many releases.

Trackers label a bug either with the version in which it was found, or with its fix version, the one in which
the team fixes it. Both kinds of label are simulated. A feature release is a version that is not a patch:
2.4.0, but not 2.4.1.
"""

import re
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from srnets.datamodules.simulators.bug_tables import NO_VERSION, BugTable
from srnets.datamodules.simulators.campaigns import log_uniform
from srnets.datamodules.simulators.projects import simulate_fixing
from srnets.datamodules.simulators.schedules import Schedule, any_schedule, simulate_reporting
from srnets.history import Array

# These are the shares of projects that are labelled by fix version, and that keep their real release days.
_SHARE_BY_FIX, _SHARE_REAL_DAYS = 0.5, 0.6
_FEWEST_REAL_DAYS, _MOST_REAL_DAYS = 3, 14
# Bugs further than this many days before the first release or after the last are left out.
_DAYS_AROUND = 800


def with_any_versions(project: BugTable, rng: Generator) -> BugTable:
    """Return the project with a random version on its bugs, and one release chosen to learn from.

    As in real trackers, the version is either the one that a bug was found in or the one that fixes it.
    """
    if not len(project.found):
        return project
    real = _real_schedule(project, rng) if rng.random() < _SHARE_REAL_DAYS else None
    schedule = real or _shifted_onto_bugs(any_schedule(rng), project, rng)
    start, end = schedule.days[0] - _DAYS_AROUND, min(schedule.days[-1] + _DAYS_AROUND, project.end)
    project = project.take((project.found > start) & (project.found < end))
    fixed = simulate_fixing(project.found, end, rng) if project.fixed is None else project.fixed
    release = found_in(project.found, schedule, rng)
    own = int(rng.choice(len(schedule.days), p=schedule.lifetimes / schedule.lifetimes.sum()))
    # Only earlier releases can reveal that a team labels by fix version. So such labels are never used if the
    # chosen release is one of the first two. A network that was trained on first releases with such labels
    # expected them of real first releases too.
    if own > 1 and rng.random() < _SHARE_BY_FIX:
        by_fix = rng.random(len(release)) < rng.uniform(0.5, 1.3)
        release = np.where(by_fix, fixed_in(project.found, fixed, schedule, rng), release)
    release[rng.random(len(release)) < rng.uniform(-0.5, 0.5)] = NO_VERSION
    return BugTable(project.found, fixed, release, schedule.versions, schedule.days, end, own)


def found_in(found: Array, schedule: Schedule, rng: Generator) -> Array:
    """Return the index of the release that each bug was found in, drawn from those in use on its day."""
    all_days, rates = simulate_reporting(schedule, rng)
    # Some reports go to versions outside the schedule, and get no version.
    rate_of_other_versions = log_uniform(rng, 0.01, 1) / (
        schedule.days[-1] - schedule.days[0] + schedule.lifetimes.mean()
    )
    shares = np.cumsum(rates, axis=0) / (rates.sum(axis=0) + rate_of_other_versions)
    on_day = np.clip(found - all_days[0], 0, len(all_days) - 1).astype(int)
    release = (shares[:, on_day] <= rng.random(len(found))).sum(axis=0)
    outside = (release == len(rates)) | (found < all_days[0]) | (found > all_days[-1] + 1)
    return np.where(outside, NO_VERSION, release)


def fixed_in(found: Array, fixed: Array, schedule: Schedule, rng: Generator) -> Array:
    """Return the index of the release that fixes each bug, or `NO_VERSION`.

    That is the first release after the fix, except that some fixes skip the patches and wait for the next
    feature release.
    """
    days, features = schedule.days, _feature_releases(schedule.versions)
    # A fix version may also keep bugs that were planned for it and left open. So some bugs are assigned by
    # the time at which they were found, and not by the time of their fix.
    planned = np.where(rng.random(len(found)) < rng.uniform(-0.5, 0.5), found, fixed)
    freeze = max(rng.uniform(-14, 14), 0)
    release = np.searchsorted(days, planned + freeze)
    next_feature = np.append(features, len(days))[np.searchsorted(features, release)]
    is_deferred = rng.random(len(found)) < rng.uniform(0, 0.9) * (len(features) > 1)
    release = np.where(is_deferred, next_feature, release)
    return np.where((release == len(days)) | (fixed < days[0] - schedule.lifetimes[0]), NO_VERSION, release)


def _real_schedule(project: BugTable, rng: Generator) -> Schedule | None:
    """Return a random stretch of the project's real release days, or None if it has too few."""
    days, indices = np.unique(project.days, return_index=True)
    observed = int((days < project.end).sum())
    if observed < _FEWEST_REAL_DAYS:
        return None
    first = max(int(rng.integers(-_MOST_REAL_DAYS // 2, observed - _FEWEST_REAL_DAYS + 1)), 0)
    chosen = slice(first, min(first + _MOST_REAL_DAYS, observed))
    days, versions = days[chosen], tuple(project.versions[index] for index in indices[chosen])
    gaps, features = np.diff(days, append=days[-1] + np.diff(days).mean()), _feature_releases(versions)
    lifetimes = (gaps + gaps.mean()) / 2
    lifetimes[features] = np.diff(days[features], append=days[-1] + gaps[-1])
    return Schedule(versions, days, lifetimes.clip(14, 700))


def _shifted_onto_bugs(schedule: Schedule, project: BugTable, rng: Generator) -> Schedule:
    """Return the schedule moved in time, so that it is centred on one of the project's bugs."""
    return schedule._replace(days=schedule.days + np.round(rng.choice(project.found) - schedule.days.mean()))


def _feature_releases(versions: Sequence[str]) -> Array:
    """Return the indices of the versions that are not patches.

    Unlike `srnets.history.versions.is_patch`, this takes 0.9.0.1 for a patch. The difference is kept because
    the shipped weights were trained with this rule.
    """
    return np.flatnonzero([not re.search(r"\d\.\d+\.[1-9]", version) for version in versions])
