"""This module simulates projects: their similar releases, the release days, and the fixing of bugs.

Each project is returned as a `BugTable`, which has one row for each bug, with times in days.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from srnets.datamodules.simulators.bug_tables import NO_VERSION, BugTable
from srnets.datamodules.simulators.campaigns import log_uniform
from srnets.datamodules.simulators.dated_logs import correlated_noise, daily_noise, simulate_project
from srnets.datamodules.simulators.schedules import any_schedule, simulate_reporting
from srnets.history import Array


def simulate_releases(rng: Generator) -> BugTable:
    """Return a project with several releases and perhaps patches, and one release chosen to learn from."""
    schedule = any_schedule(rng)
    versions, days, lifetimes = schedule
    all_days, rates = simulate_reporting(schedule, rng)
    size = log_uniform(rng, 20, 300) if rng.random() < 0.65 else log_uniform(rng, 100, 4000)
    rates *= size * lifetimes.sum() / lifetimes.max()
    rates *= daily_noise(rng, len(all_days), log_uniform(rng, 0.1, 0.6))
    edges, end = np.append(all_days, all_days[-1] + 1), all_days[-1] + 1
    found = [
        np.interp(rng.random(rng.poisson(expected[-1])) * expected[-1], expected, edges)
        for expected in np.pad(np.cumsum(rates, axis=1), ((0, 0), (1, 0)))
    ]
    release, own = np.repeat(np.arange(len(days)), list(map(len, found))), int(rng.integers(len(days)))
    times = np.concatenate(found)
    if rng.random() < 0.25:
        # A few old reports are reassigned to the chosen release, so that its history starts long before work
        # on it did, as in real trackers.
        release[
            (times < days[own]) & (rng.random(len(times)) < log_uniform(rng, 0.5, 8) / (len(times) + 1))
        ] = own
    release[rng.random(len(times)) < rng.uniform(-0.3, 0.5)] = NO_VERSION
    return BugTable(times, simulate_fixing(times, end, rng), release, versions, days, end, own)


def simulate_whole_project(rng: Generator) -> BugTable:
    """Return a project whose bugs have no versions, with random release days.

    By default the simulated bug rate ignores release days. Team habits, which `bug_tables.with_habits` adds
    later, make it depend on them.
    """
    history = simulate_project(rng)
    found = history.failure_times
    table = BugTable(found, None, np.full(len(found), NO_VERSION), (), np.empty(0), history.end, None)
    return replace(with_any_days(table, rng), fixed=simulate_fixing(found, history.end, rng))


def with_any_days(table: BugTable, rng: Generator) -> BugTable:
    """Return the project with random release days in place of its own.

    From such projects a network learns that a whole project's bugs need not die out after a release.
    """
    cycle = log_uniform(rng, 30, 400)
    days = np.cumsum(cycle * np.exp(rng.normal(0, rng.uniform(0, 0.5), int(table.end / cycle) + 3)))
    return replace(table, versions=tuple(f"1.{number}" for number in range(len(days))), days=np.round(days))


def simulate_fixing(found: Array, end: float, rng: Generator) -> Array:
    """Return the time in days at which each bug is closed, which is infinite for one that stays open.

    Most bugs are closed soon and some never. The team's pace drifts, and now and then it closes many old bugs
    at once.
    """
    first = found.min(initial=0)
    days = np.arange(first, end + 7, 7)
    pace = np.exp(log_uniform(rng, 0.15, 0.9) * correlated_noise(rng, len(days), log_uniform(rng, 3, 60)))
    work_done = 7 * np.cumsum(pace)
    work_needed = log_uniform(rng, 1.5, 90) * np.exp(rng.normal(0, rng.uniform(0.8, 2.6), len(found)))
    work_needed[rng.random(len(found)) < rng.uniform(-0.15, 0.3)] = np.inf
    fixed = np.maximum(
        np.interp(np.interp(found, days, work_done) + work_needed, work_done, days, right=np.inf), found
    )
    for cleanup_time in rng.uniform(
        first, end, min(rng.poisson((end - first) / log_uniform(rng, 300, 4000)), 6)
    ):
        cleaned_up = (found < cleanup_time - 30 * rng.random()) & (
            rng.random(len(found)) < log_uniform(rng, 0.05, 0.8)
        )
        fixed = np.where(cleaned_up, np.minimum(fixed, cleanup_time), fixed)
    return fixed
