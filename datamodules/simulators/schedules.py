"""This module simulates release schedules, and the rise and fall of bug reports around each release day.

projects.py and version_labels.py use it to make training data for the neural networks that srnets ships to
forecast bugs. A feature release is a version such as 2.4.0, and its patches are 2.4.1, 2.4.2 and so on. All
times are in days.

The probabilities and ranges of the random draws were set by hand, to give a wide variety of projects.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from srnets.datamodules.simulators.campaigns import log_uniform
from srnets.datamodules.simulators.dated_logs import correlated_noise, release_rate_curve
from srnets.history import Array

# A schedule is cut off after this many releases, patches included. The value was set by hand.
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


def random_schedule(rng: Generator) -> Schedule:
    """Return a random schedule of feature releases and their patches. The first release is on day 0.

    The patches of a feature release may continue after the next feature release. In most projects a new major
    version (such as 3.0.0) is rare, and stays current up to four times as long as other feature releases.
    """
    typical_gap = log_uniform(rng, 14, 120) if rng.random() < 0.45 else log_uniform(rng, 70, 500)
    # Each gap is the number of days from one feature release to the next.
    gaps = typical_gap * np.exp(rng.normal(0, rng.uniform(0, 0.6), rng.integers(2, 10)))
    # A negative mean is later raised to 0, which gives a project without patches.
    mean_patch_count, major, minor = rng.uniform(-1, 3.5), 1, int(rng.integers(3))
    # Each release is a (version, day, lifetime) tuple. In a fifth of the projects, every feature release is a
    # new major version.
    releases, chance_of_major = [], rng.choice([0.15, 1.0], p=[0.8, 0.2])
    for day, gap in zip(np.cumsum(gaps) - gaps, gaps, strict=True):
        is_rare_major = not minor and chance_of_major < 1
        releases.append((f"{major}.{minor}.0", day, gap * (log_uniform(rng, 1, 4) if is_rare_major else 1)))
        days_to_patch = gap * rng.uniform(0.15, 0.7)
        for patch in range(1, 1 + min(rng.poisson(max(mean_patch_count, 0)), 5)):
            day += days_to_patch
            releases.append((f"{major}.{minor}.{patch}", day, max(days_to_patch, 7)))
            days_to_patch *= rng.uniform(0.8, 1.7)
        major, minor = (major + 1, 0) if rng.random() < chance_of_major else (major, minor + 1)
    versions, days, lifetimes = zip(
        *sorted(releases, key=lambda release: release[1])[:_MOST_RELEASES], strict=True
    )
    return Schedule(versions, np.array(days).round(), np.array(lifetimes))


def simulate_reporting(schedule: Schedule, rng: Generator) -> tuple[Array, Array]:
    """Simulate when the bugs of each release are reported.

    Each release's rate of reports is a weighted geometric mean of two random curves. One curve has the same
    shape for all the project's releases, and the other is drawn for that release alone.

    Returns:
        The consecutive days that are simulated, and the share of the project's reports that falls on each
            release and day. The shares have shape [release, day], and the whole array sums to 1.
    """
    lifetimes, release_count = schedule.lifetimes, len(schedule.lifetimes)
    # The ramp is the period before a release in which its reports build up. Here its length is drawn as a
    # multiple of the release's lifetime.
    ramp_per_lifetime = log_uniform(rng, 0.3, 2.5) if rng.random() < 0.85 else 0.0
    # `similarity`, from 0 to 1, is how alike the releases are. It is the weight of the shared curve, which is
    # drawn from `shared_seed` each time so that its shape repeats.
    similarity, shared_seed = rng.beta(0.8, 0.8), int(rng.integers(2**32))
    # Reports do not always follow the official release day: most of a release's bugs may be found long before
    # it ships, or long after. So each release's curve is placed around a randomly shifted day.
    shifted_release_days = schedule.days - np.round(
        lifetimes.clip(max=400) * (1 - similarity) * rng.normal(0.2, 0.8, release_count)
    )
    # A release's relative number of reports is proportional to its lifetime, times a random walk from release
    # to release, times noise of its own.
    report_totals = lifetimes * np.exp(
        np.cumsum(rng.normal(0, rng.uniform(0, 0.2), release_count))
        + rng.normal(0, 0.8 * (1.15 - similarity), release_count)
    )
    ramp_days = np.minimum(
        ramp_per_lifetime * lifetimes * np.exp(rng.normal(0, 1.05 - similarity, release_count)), 1500
    )
    first_day = int((shifted_release_days - ramp_days).min()) - 1
    all_days = np.arange(first_day, int(shifted_release_days.max() + rng.uniform(400, 800)))
    rates, noise_scale = np.zeros((release_count, len(all_days))), log_uniform(rng, 0.05, 0.6)
    for release_rates, day, lifetime, ramp_length, report_total in zip(
        rates, shifted_release_days, lifetimes, ramp_days, report_totals, strict=True
    ):
        # A release gets reports from the start of its ramp until long after it has been replaced.
        active_days = slice(int(day - ramp_length - first_day), int(day + 4 * lifetime + 600 - first_day))
        days_since_release = all_days[active_days] + 0.5 - day
        rate = (
            release_rate_curve(np.random.default_rng(shared_seed), days_since_release, lifetime, ramp_length)
            ** similarity
        )
        rate *= release_rate_curve(rng, days_since_release, lifetime, ramp_length) ** (1 - similarity)
        correlation_days = log_uniform(rng, 10, 150)
        rate *= np.exp(noise_scale * correlated_noise(rng, len(days_since_release), correlation_days))
        release_rates[active_days] = report_total * rate / rate.sum()
    return all_days, rates / rates.sum()
