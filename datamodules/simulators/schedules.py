"""This module simulates release schedules, and the rise and fall of bug reports around each release day.

A feature release is a version such as 2.4.0, and its patches are 2.4.1, 2.4.2 and so on.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from srnets.datamodules.simulators.campaigns import log_uniform
from srnets.datamodules.simulators.dated_logs import correlated_noise, release_rate_curve
from srnets.history import Array

_MOST_RELEASES = 24


class Schedule(NamedTuple):
    """A Schedule lists a project's releases in the order of their days.

    Attributes:
        versions: The name of each release.
        days: The day of each release.
        lifetimes: The number of days for which each release stays current, before a later one replaces it.
    """

    versions: tuple[str, ...]
    days: Array
    lifetimes: Array


def any_schedule(rng: Generator) -> Schedule:
    """Return a random schedule of feature releases from day 0, with their patches.

    Patches may go on after the next feature release, and a major version may stay in use for years.
    """
    cycle = log_uniform(rng, 14, 120) if rng.random() < 0.45 else log_uniform(rng, 70, 500)
    gaps = cycle * np.exp(rng.normal(0, rng.uniform(0, 0.6), rng.integers(2, 10)))
    patches, major, minor = rng.uniform(-1, 3.5), 1, int(rng.integers(3))
    rows, chance_of_major = [], rng.choice([0.15, 1.0], p=[0.8, 0.2])
    for day, gap in zip(np.cumsum(gaps) - gaps, gaps, strict=True):
        is_rare_major = not minor and chance_of_major < 1
        rows.append((f"{major}.{minor}.0", day, gap * (log_uniform(rng, 1, 4) if is_rare_major else 1)))
        days_to_patch = gap * rng.uniform(0.15, 0.7)
        for patch in range(1, 1 + min(rng.poisson(max(patches, 0)), 5)):
            day += days_to_patch
            rows.append((f"{major}.{minor}.{patch}", day, max(days_to_patch, 7)))
            days_to_patch *= rng.uniform(0.8, 1.7)
        major, minor = (major + 1, 0) if rng.random() < chance_of_major else (major, minor + 1)
    versions, days, lifetimes = zip(*sorted(rows, key=lambda row: row[1])[:_MOST_RELEASES], strict=True)
    return Schedule(versions, np.array(days).round(), np.array(lifetimes))


def simulate_reporting(schedule: Schedule, rng: Generator) -> tuple[Array, Array]:
    """Return consecutive days, and each release's share of all reports on each day: [release, day].

    Each release's rate is a blend of a curve that the whole project shares and a curve of its own.
    """
    lifetimes = schedule.lifetimes
    ramp = log_uniform(rng, 0.3, 2.5) if rng.random() < 0.85 else 0.0
    similarity, shared_seed = rng.beta(0.8, 0.8), int(rng.integers(2**32))
    # A release may come out long after its bugs were found, or before, so its curve of reports is shifted
    # from the release day by a random time.
    days = schedule.days - np.round(
        lifetimes.clip(max=400) * (1 - similarity) * rng.normal(0.2, 0.8, len(lifetimes))
    )
    sizes = lifetimes * np.exp(
        np.cumsum(rng.normal(0, rng.uniform(0, 0.2), len(days)))
        + rng.normal(0, 0.8 * (1.15 - similarity), len(days))
    )
    ramp_days = np.minimum(ramp * lifetimes * np.exp(rng.normal(0, 1.05 - similarity, len(days))), 1500)
    first = int((days - ramp_days).min()) - 1
    all_days = np.arange(first, int(days.max() + rng.uniform(400, 800)))
    rates, strength = np.zeros((len(days), len(all_days))), log_uniform(rng, 0.05, 0.6)
    for row, day, lifetime, ramp_length, size in zip(rates, days, lifetimes, ramp_days, sizes, strict=True):
        active_days = slice(int(day - ramp_length - first), int(day + 4 * lifetime + 600 - first))
        days_since_release = all_days[active_days] + 0.5 - day
        rate = (
            release_rate_curve(np.random.default_rng(shared_seed), days_since_release, lifetime, ramp_length)
            ** similarity
        )
        rate *= release_rate_curve(rng, days_since_release, lifetime, ramp_length) ** (1 - similarity)
        rate *= np.exp(strength * correlated_noise(rng, len(days_since_release), log_uniform(rng, 10, 150)))
        row[active_days] = size * rate / rate.sum()
    return all_days, rates / rates.sum()
