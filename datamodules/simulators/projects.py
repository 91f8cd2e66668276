"""Simulated projects: releases that resemble each other, their days, and how their bugs are fixed."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from srnets.datamodules.simulators.bug_tables import NO_VERSION, BugTable
from srnets.datamodules.simulators.campaigns import log_uniform
from srnets.datamodules.simulators.dated_logs import drift, release_course, simulate_project, unrest
from srnets.history import Array


def simulate_releases(rng: Generator) -> BugTable:
    """Some releases, perhaps with patches. Each follows the project's usual course, more or less."""
    cycle = log_uniform(rng, 14, 120) if rng.random() < 0.45 else log_uniform(rng, 70, 500)
    gaps = cycle * np.exp(rng.normal(0, rng.uniform(0, 0.6), rng.integers(2, 9)))
    versions, days, lives = _schedule(gaps, rng)
    ramp = log_uniform(rng, 0.3, 2.5) if rng.random() < 0.85 else 0.0
    likeness, usual = rng.beta(1.3, 0.7), int(rng.integers(2**32))
    size = log_uniform(rng, 20, 300) if rng.random() < 0.65 else log_uniform(rng, 100, 4000)
    sizes = size * np.exp(
        np.cumsum(rng.normal(0, rng.uniform(0, 0.2), len(days)))
        + rng.normal(0, 0.8 * (1.15 - likeness), len(days))
    )
    sizes *= lives / cycle
    first, end = int(days[0] - 3 * ramp * gaps.max()) - 1, int(days[-1] + rng.uniform(400, 800))
    calendar = np.arange(first, end)
    shared, strength = unrest(rng, len(calendar), log_uniform(rng, 0.1, 0.6)), log_uniform(rng, 0.05, 0.6)
    found = []
    for day, life, expected in zip(days, lives, sizes, strict=True):
        lead = min(ramp * life * np.exp(rng.normal(0, 1.05 - likeness)), day - first)
        rows = slice(int(day - lead - first), int(day + 4 * life + 600 - first))
        since = calendar[rows] + 0.5 - day
        rate = release_course(np.random.default_rng(usual), since, life, lead) ** likeness
        rate *= release_course(rng, since, life, lead) ** (1 - likeness) * shared[rows]
        rate *= np.exp(strength * drift(rng, len(since), log_uniform(rng, 10, 150)))
        shares = np.append(0, np.cumsum(rate))
        places = np.interp(rng.random(rng.poisson(expected)) * shares[-1], shares, np.arange(len(shares)))
        found.append(calendar[rows][0] + places)
    # A release may come out long after its bugs were found, or before.
    days = days + np.round(lives * (1 - likeness) * rng.normal(0.2, 0.6, len(days)))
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


def _schedule(gaps: Array, rng: Generator) -> tuple[tuple[str, ...], Array, Array]:
    """Each release's version and day, and the days for which it stays the latest of its line."""
    patches, major, minor = rng.uniform(-1, 2.5), 1, int(rng.integers(3))
    rows, majors = [], rng.choice([0.15, 1.0], p=[0.8, 0.2])
    for day, gap in zip(np.cumsum(gaps) - gaps, gaps, strict=True):
        rows.append((f"{major}.{minor}.0", day, gap))
        wait = gap * rng.uniform(0.2, 0.7)
        for patch in range(1, 1 + min(rng.poisson(max(patches, 0)), 3)):
            rows.append((f"{major}.{minor}.{patch}", day + patch * wait, max(wait, 7)))
        major, minor = (major + 1, 0) if rng.random() < majors else (major, minor + 1)
    versions, days, lives = zip(*sorted(rows, key=lambda row: row[1]), strict=True)
    return versions, np.array(days).round(), np.array(lives)
