"""Made-up release schedules, and how the reports on each version rise and fall around its day."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from srnets.datamodules.simulators.campaigns import log_uniform
from srnets.datamodules.simulators.dated_logs import drift, release_course
from srnets.history import Array

_MOST_RELEASES = 24


class Schedule(NamedTuple):
    """In the order of the `days`. `lives` are the days for which each stays the latest of its line."""

    versions: tuple[str, ...]
    days: Array
    lives: Array


def any_schedule(rng: Generator) -> Schedule:
    """Feature releases from day 0. Their patches may go on beside later ones, and a major may take years."""
    cycle = log_uniform(rng, 14, 120) if rng.random() < 0.45 else log_uniform(rng, 70, 500)
    gaps = cycle * np.exp(rng.normal(0, rng.uniform(0, 0.6), rng.integers(2, 10)))
    patches, major, minor = rng.uniform(-1, 3.5), 1, int(rng.integers(3))
    rows, majors = [], rng.choice([0.15, 1.0], p=[0.8, 0.2])
    for day, gap in zip(np.cumsum(gaps) - gaps, gaps, strict=True):
        is_rare_major = not minor and majors < 1
        rows.append((f"{major}.{minor}.0", day, gap * (log_uniform(rng, 1, 4) if is_rare_major else 1)))
        wait = gap * rng.uniform(0.15, 0.7)
        for patch in range(1, 1 + min(rng.poisson(max(patches, 0)), 5)):
            day += wait
            rows.append((f"{major}.{minor}.{patch}", day, max(wait, 7)))
            wait *= rng.uniform(0.8, 1.7)
        major, minor = (major + 1, 0) if rng.random() < majors else (major, minor + 1)
    versions, days, lives = zip(*sorted(rows, key=lambda row: row[1])[:_MOST_RELEASES], strict=True)
    return Schedule(versions, np.array(days).round(), np.array(lives))


def simulate_reporting(schedule: Schedule, rng: Generator) -> tuple[Array, Array]:
    """A run of days, and each release's share of all reports on each: [release, day].

    Each follows the project's usual course, more or less.
    """
    lives = schedule.lives
    ramp = log_uniform(rng, 0.3, 2.5) if rng.random() < 0.85 else 0.0
    likeness, usual = rng.beta(0.8, 0.8), int(rng.integers(2**32))
    # A release may come out long after its bugs were found, or before.
    days = schedule.days - np.round(lives.clip(max=400) * (1 - likeness) * rng.normal(0.2, 0.8, len(lives)))
    sizes = lives * np.exp(
        np.cumsum(rng.normal(0, rng.uniform(0, 0.2), len(days)))
        + rng.normal(0, 0.8 * (1.15 - likeness), len(days))
    )
    leads = np.minimum(ramp * lives * np.exp(rng.normal(0, 1.05 - likeness, len(days))), 1500)
    first = int((days - leads).min()) - 1
    calendar = np.arange(first, int(days.max() + rng.uniform(400, 800)))
    rates, strength = np.zeros((len(days), len(calendar))), log_uniform(rng, 0.05, 0.6)
    for row, day, life, lead, size in zip(rates, days, lives, leads, sizes, strict=True):
        span = slice(int(day - lead - first), int(day + 4 * life + 600 - first))
        since = calendar[span] + 0.5 - day
        rate = release_course(np.random.default_rng(usual), since, life, lead) ** likeness
        rate *= release_course(rng, since, life, lead) ** (1 - likeness)
        rate *= np.exp(strength * drift(rng, len(since), log_uniform(rng, 10, 150)))
        row[span] = size * rate / rate.sum()
    return calendar, rates / rates.sum()
