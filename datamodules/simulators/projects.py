"""Simulated projects: releases that resemble each other, their days, and how their bugs are fixed."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from srnets.datamodules.simulators.bug_tables import NO_VERSION, BugTable
from srnets.datamodules.simulators.campaigns import log_uniform
from srnets.datamodules.simulators.dated_logs import drift, simulate_project, unrest
from srnets.datamodules.simulators.schedules import any_schedule, simulate_reporting
from srnets.history import Array


def simulate_releases(rng: Generator) -> BugTable:
    """Some releases, perhaps with patches."""
    schedule = any_schedule(rng)
    versions, days, lives = schedule
    calendar, rates = simulate_reporting(schedule, rng)
    size = log_uniform(rng, 20, 300) if rng.random() < 0.65 else log_uniform(rng, 100, 4000)
    rates *= size * lives.sum() / lives.max()
    rates *= unrest(rng, len(calendar), log_uniform(rng, 0.1, 0.6))
    edges, end = np.append(calendar, calendar[-1] + 1), calendar[-1] + 1
    found = [
        np.interp(rng.random(rng.poisson(expected[-1])) * expected[-1], expected, edges)
        for expected in np.pad(np.cumsum(rates, axis=1), ((0, 0), (1, 0)))
    ]
    release, own = np.repeat(np.arange(len(days)), list(map(len, found))), int(rng.integers(len(days)))
    times = np.concatenate(found)
    if rng.random() < 0.25:
        # Old reports that were assigned to a version later start its clock long before its time.
        release[
            (times < days[own]) & (rng.random(len(times)) < log_uniform(rng, 0.5, 8) / (len(times) + 1))
        ] = own
    release[rng.random(len(times)) < rng.uniform(-0.3, 0.5)] = NO_VERSION
    return BugTable(times, simulate_fixing(times, end, rng), release, versions, days, end, own)


def simulate_whole_project(rng: Generator) -> BugTable:
    """Its release days change nothing, unless it is given habits."""
    history = simulate_project(rng)
    found = history.failure_times
    table = BugTable(found, None, np.full(len(found), NO_VERSION), (), np.empty(0), history.end, None)
    return replace(with_any_days(table, rng), fixed=simulate_fixing(found, history.end, rng))


def with_any_days(table: BugTable, rng: Generator) -> BugTable:
    """A whole project with made-up release days, from which it is learnt that one need not die out."""
    cycle = log_uniform(rng, 30, 400)
    days = np.cumsum(cycle * np.exp(rng.normal(0, rng.uniform(0, 0.5), int(table.end / cycle) + 3)))
    return replace(table, versions=tuple(f"1.{number}" for number in range(len(days))), days=np.round(days))


def simulate_fixing(found: Array, end: float, rng: Generator) -> Array:
    """When each bug is closed: most soon, some never, at a pace that drifts, and now and then in a sweep."""
    first = found.min(initial=0)
    days = np.arange(first, end + 7, 7)
    pace = np.exp(log_uniform(rng, 0.15, 0.9) * drift(rng, len(days), log_uniform(rng, 3, 60)))
    worked = 7 * np.cumsum(pace)
    work = log_uniform(rng, 1.5, 90) * np.exp(rng.normal(0, rng.uniform(0.8, 2.6), len(found)))
    work[rng.random(len(found)) < rng.uniform(-0.15, 0.3)] = np.inf
    fixed = np.maximum(np.interp(np.interp(found, days, worked) + work, worked, days, right=np.inf), found)
    for sweep in rng.uniform(first, end, min(rng.poisson((end - first) / log_uniform(rng, 300, 4000)), 6)):
        swept = (found < sweep - 30 * rng.random()) & (rng.random(len(found)) < log_uniform(rng, 0.05, 0.8))
        fixed = np.where(swept, np.minimum(fixed, sweep), fixed)
    return fixed
