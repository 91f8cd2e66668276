"""Made-up versions for a whole project's bugs, which turn any real log into many releases."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from srnets.datamodules.simulators.bug_tables import NO_VERSION, BugTable
from srnets.datamodules.simulators.campaigns import log_uniform
from srnets.datamodules.simulators.projects import simulate_fixing
from srnets.datamodules.simulators.schedules import Schedule, any_schedule, simulate_reporting
from srnets.history import Array

_SHARE_BY_FIX, _SHARE_REAL_DAYS = 0.5, 0.6
_FEWEST_REAL_DAYS, _MOST_REAL_DAYS = 3, 14
_DAYS_AROUND = 800


def with_any_versions(project: BugTable, rng: Generator) -> BugTable:
    """Some trackers name the version that a bug was found in, and some the one that fixes it."""
    if not len(project.found):
        return project
    real = _real_schedule(project, rng) if rng.random() < _SHARE_REAL_DAYS else None
    schedule = real or _among_bugs(any_schedule(rng), project, rng)
    start, end = schedule.days[0] - _DAYS_AROUND, min(schedule.days[-1] + _DAYS_AROUND, project.end)
    project = project.take((project.found > start) & (project.found < end))
    fixed = simulate_fixing(project.found, end, rng) if project.fixed is None else project.fixed
    release = found_in(project.found, schedule, rng)
    own = int(rng.choice(len(schedule.days), p=schedule.lives / schedule.lives.sum()))
    # Only earlier releases show this habit. Given to first ones, it was expected of real first releases too.
    if own > 1 and rng.random() < _SHARE_BY_FIX:
        by_fix = rng.random(len(release)) < rng.uniform(0.5, 1.3)
        release = np.where(by_fix, fixed_in(project.found, fixed, schedule, rng), release)
    release[rng.random(len(release)) < rng.uniform(-0.5, 0.5)] = NO_VERSION
    return BugTable(project.found, fixed, release, schedule.versions, schedule.days, end, own)


def found_in(found: Array, schedule: Schedule, rng: Generator) -> Array:
    """Each bug's release, of those in use on its day."""
    calendar, rates = simulate_reporting(schedule, rng)
    # What is left goes to versions outside the schedule.
    rest = log_uniform(rng, 0.01, 1) / (schedule.days[-1] - schedule.days[0] + schedule.lives.mean())
    shares = np.cumsum(rates, axis=0) / (rates.sum(axis=0) + rest)
    on_day = np.clip(found - calendar[0], 0, len(calendar) - 1).astype(int)
    release = (shares[:, on_day] <= rng.random(len(found))).sum(axis=0)
    outside = (release == len(rates)) | (found < calendar[0]) | (found > calendar[-1] + 1)
    return np.where(outside, NO_VERSION, release)


def fixed_in(found: Array, fixed: Array, schedule: Schedule, rng: Generator) -> Array:
    """The first release after its fix takes a bug, unless that is a patch and the fix waits for a feature."""
    days, features = schedule.days, _feature_releases(schedule.versions)
    # A milestone may also keep bugs that were planned for it and left open.
    planned = np.where(rng.random(len(found)) < rng.uniform(-0.5, 0.5), found, fixed)
    freeze = max(rng.uniform(-14, 14), 0)
    release = np.searchsorted(days, planned + freeze)
    next_feature = np.append(features, len(days))[np.searchsorted(features, release)]
    waits = rng.random(len(found)) < rng.uniform(0, 0.9) * (len(features) > 1)
    release = np.where(waits, next_feature, release)
    return np.where((release == len(days)) | (fixed < days[0] - schedule.lives[0]), NO_VERSION, release)


def _real_schedule(project: BugTable, rng: Generator) -> Schedule | None:
    """A run of the project's own release days, if it has a few."""
    days, places = np.unique(project.days, return_index=True)
    observed = int((days < project.end).sum())
    if observed < _FEWEST_REAL_DAYS:
        return None
    first = max(int(rng.integers(-_MOST_REAL_DAYS // 2, observed - _FEWEST_REAL_DAYS + 1)), 0)
    run = slice(first, min(first + _MOST_REAL_DAYS, observed))
    days, versions = days[run], tuple(project.versions[place] for place in places[run])
    gaps, features = np.diff(days, append=days[-1] + np.diff(days).mean()), _feature_releases(versions)
    lives = (gaps + gaps.mean()) / 2
    lives[features] = np.diff(days[features], append=days[-1] + gaps[-1])
    return Schedule(versions, days, lives.clip(14, 700))


def _among_bugs(schedule: Schedule, project: BugTable, rng: Generator) -> Schedule:
    return schedule._replace(days=schedule.days + np.round(rng.choice(project.found) - schedule.days.mean()))


def _feature_releases(versions: Sequence[str]) -> Array:
    return np.flatnonzero([not re.search(r"\d\.\d+\.[1-9]", version) for version in versions])
