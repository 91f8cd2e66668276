"""This module simulates software projects, as training data for the networks that forecast bugs.

`pooled/calendar_series.py` draws projects from it. Each project is a `BugTable`, which has one row for each
bug: when the bug was found and closed, and which release it belongs to. All times are in days.

The ranges of the random draws were set by hand, to give widely varied projects. Where a share of the bugs
is drawn from a range that starts below zero, a negative draw means that no bug is affected.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from srnets.datamodules.simulators.bug_tables import NO_VERSION, BugTable
from srnets.datamodules.simulators.campaigns import log_uniform
from srnets.datamodules.simulators.dated_logs import correlated_noise, daily_noise, simulate_project
from srnets.datamodules.simulators.schedules import random_schedule, simulate_reporting
from srnets.history import Array


def simulate_releases(rng: Generator) -> BugTable:
    """Return a project with several releases, and perhaps patch releases such as 2.4.1.

    One release is chosen at random as the table's `own`, the release whose bugs a network learns to forecast.
    """
    schedule = random_schedule(rng)
    versions, release_days, lifetimes = schedule
    # `rates` has the shape [release, day]. It starts as shares that sum to 1, and is scaled below to the
    # expected numbers of bugs.
    all_days, rates = simulate_reporting(schedule, rng)
    bugs_per_release = log_uniform(rng, 20, 300) if rng.random() < 0.65 else log_uniform(rng, 100, 4000)
    # A release's lifetime is the number of days for which it stays current. The longest-lived release counts
    # as a whole release, and the others count in proportion to their lifetimes.
    rates *= bugs_per_release * lifetimes.sum() / lifetimes.max()
    # These random factors add drift, bursts and quiet weekends. The last argument sets their strength.
    rates *= daily_noise(rng, len(all_days), log_uniform(rng, 0.1, 0.6))
    day_edges, end = np.append(all_days, all_days[-1] + 1), all_days[-1] + 1
    # Each release's bugs are a Poisson process: draw their number, and then draw their times by inverting the
    # cumulative expected count.
    times_by_release = [
        np.interp(rng.random(rng.poisson(cumulative[-1])) * cumulative[-1], cumulative, day_edges)
        for cumulative in np.pad(np.cumsum(rates, axis=1), ((0, 0), (1, 0)))
    ]
    release_of_bug = np.repeat(np.arange(len(release_days)), list(map(len, times_by_release)))
    chosen_release = int(rng.integers(len(release_days)))
    times = np.concatenate(times_by_release)
    if rng.random() < 0.25:
        # A few old reports are reassigned to the chosen release. Its first bug may then come long before work
        # on the release began, as happens in real bug trackers.
        is_reassigned = (times < release_days[chosen_release]) & (
            rng.random(len(times)) < log_uniform(rng, 0.5, 8) / (len(times) + 1)
        )
        release_of_bug[is_reassigned] = chosen_release
    release_of_bug[rng.random(len(times)) < rng.uniform(-0.3, 0.5)] = NO_VERSION
    fix_times = simulate_fixing(times, end, rng)
    return BugTable(times, fix_times, release_of_bug, versions, release_days, end, chosen_release)


def simulate_whole_project(rng: Generator) -> BugTable:
    """Return a project whose bugs have no versions, with random release days.

    The simulated bug rate does not depend on the release days. A caller can make it depend on them with
    `bug_tables.with_habits`, which simulates how a team behaves around a release.
    """
    history = simulate_project(rng)  # This simulates only the times at which the bugs are found.
    found = history.failure_times
    table = BugTable(found, None, np.full(len(found), NO_VERSION), (), np.empty(0), history.end, None)
    return replace(with_random_release_days(table, rng), fixed=simulate_fixing(found, history.end, rng))


def with_random_release_days(table: BugTable, rng: Generator) -> BugTable:
    """Return the project with random release days in place of its own.

    The new days are unrelated to the bugs. From such projects a network learns that, when the bugs of all
    versions are counted together, the bug rate need not fall after a release.
    """
    typical_gap_days = log_uniform(rng, 30, 400)
    days = np.cumsum(
        typical_gap_days * np.exp(rng.normal(0, rng.uniform(0, 0.5), int(table.end / typical_gap_days) + 3))
    )
    return replace(
        table, versions=tuple(f"1.{number}" for number in range(len(days))), release_days=np.round(days)
    )


def simulate_fixing(found: Array, end: float, rng: Generator) -> Array:
    """Return the time in days at which each bug is closed, which is infinite for one that stays open.

    `found` holds the time at which each bug was found, and `end` is the end of the simulation. Most bugs are
    closed soon, and some never. The team's pace drifts from week to week, and now and then the team closes
    many old bugs at once.
    """
    start = found.min(initial=0)
    week_starts = np.arange(start, end + 7, 7)
    # The pace is the team's relative speed of work in each week. Its log stays correlated for 3 to 60 weeks.
    pace = np.exp(
        log_uniform(rng, 0.15, 0.9) * correlated_noise(rng, len(week_starts), log_uniform(rng, 3, 60))
    )
    # Work is measured in days at a pace of 1. A bug is closed when the work done since it was found reaches
    # the work that it needs. Bugs do not compete for the work.
    work_done = 7 * np.cumsum(pace)
    work_needed = log_uniform(rng, 1.5, 90) * np.exp(rng.normal(0, rng.uniform(0.8, 2.6), len(found)))
    work_needed[rng.random(len(found)) < rng.uniform(-0.15, 0.3)] = np.inf
    work_done_at_fix = np.interp(found, week_starts, work_done) + work_needed
    fixed = np.maximum(np.interp(work_done_at_fix, work_done, week_starts, right=np.inf), found)
    cleanup_count = min(rng.poisson((end - start) / log_uniform(rng, 300, 4000)), 6)
    for cleanup_time in rng.uniform(start, end, cleanup_count):
        is_cleaned_up = (found < cleanup_time - 30 * rng.random()) & (
            rng.random(len(found)) < log_uniform(rng, 0.05, 0.8)
        )
        fixed = np.where(is_cleaned_up, np.minimum(fixed, cleanup_time), fixed)
    return fixed
