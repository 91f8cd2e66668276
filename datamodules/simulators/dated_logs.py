"""This module simulates dated bug logs, with times in days: releases, whole projects and test campaigns.

A release's log has the bugs of one version, and a whole project's has those of all versions. A test campaign
is one period of testing, as `campaigns.py` simulates it.
"""

from dataclasses import replace
from datetime import datetime

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from srnets.datamodules.simulators.campaigns import log_uniform, simulate
from srnets.history import Array, FailureHistory

_ANY_MONDAY = datetime(2001, 1, 1)
_FEWEST_BUGS = 5


def simulate_release(rng: Generator) -> FailureHistory:
    """Return the bug reports on one version.

    The rate of reports may ramp up before the release, holds while the version is the latest, and then tails
    off.
    """
    while True:
        cycle = log_uniform(rng, 14, 120) if rng.random() < 0.4 else log_uniform(rng, 70, 600)
        ramp = cycle * log_uniform(rng, 0.3, 2.5) if rng.random() < 0.6 else 0.0
        days_since_release = np.arange(int(ramp + 3 * cycle + rng.uniform(400, 900))) + 0.5 - ramp
        rate = release_rate_curve(rng, days_since_release, cycle, ramp) * daily_noise(
            rng, len(days_since_release), log_uniform(rng, 0.15, 0.8)
        )
        total = log_uniform(rng, 10, 200) if rng.random() < 0.65 else log_uniform(rng, 60, 6000)
        days = _draw_report_times(rng, rate * total / rate.sum())
        if len(days) >= _FEWEST_BUGS:
            return dated_log(with_strays(rng, days), len(days_since_release))


def simulate_project(rng: Generator) -> FailureHistory:
    """Return all bug reports on a product that lives for years, and may grow, hold steady or fade."""
    while True:
        days = np.arange(int(365 * rng.uniform(3, 14))) + 0.5
        # The yearly growth of the log rate changes now and then.
        era = np.cumsum(rng.random(len(days)) < 1 / log_uniform(rng, 400, 2500))
        growth = rng.normal(0.02, log_uniform(rng, 0.12, 0.5), era[-1] + 1)
        growth[0] += 0.2
        rate = np.exp(np.cumsum(growth[era]) / 365) * daily_noise(rng, len(days), log_uniform(rng, 0.15, 0.6))
        if rng.random() < 0.6:
            rate *= 0.02 + np.minimum(days / log_uniform(rng, 60, 1200), 1) ** rng.uniform(0.7, 2.5)
        if rng.random() < 0.6:
            cycle = log_uniform(rng, 40, 500)
            wave = np.cos(
                2 * np.pi * (days / cycle + rng.random()) + 1.5 * correlated_noise(rng, len(days), 4 * cycle)
            )
            rate *= np.exp(rng.uniform(0.05, 0.45) * wave)
        if rng.random() < 0.2:
            # A successor product takes the users away, so the rate decays from a random day on.
            rate *= np.exp(-np.maximum(days - rng.uniform(0.3, 1) * len(days), 0) / log_uniform(rng, 80, 700))
        found = _draw_report_times(rng, rate * log_uniform(rng, 0.4, 35) / 7 / rate.mean())
        if len(found) >= _FEWEST_BUGS:
            return dated_log(with_strays(rng, found), len(days))


def simulate_dated_campaign(rng: Generator) -> FailureHistory:
    """Return a test campaign that is logged by the day, week or month, or with the date of each failure."""
    campaign = simulate(rng)
    days = log_uniform(rng, 30, 700) if rng.random() < 0.8 else log_uniform(rng, 1, 1500)
    if campaign.kind == "grouped":
        lengths = len(campaign) * np.array([1, 7, 30.4])
        days = lengths[np.abs(np.log(lengths / days)).argmin()]
    times = campaign.times / campaign.end * days
    return replace(campaign, times=times, end=days, unit="days", start=_ANY_MONDAY)


def dated_log(days: Array, end: float) -> FailureHistory:
    """Return the history of bugs at the given times in days, with time 0 at the midnight before the first."""
    midnight = np.floor(days.min())
    times, counts = np.unique(days - midnight, return_counts=True)
    return FailureHistory("events", times, counts, max(end - midnight, times[-1]), "days", start=_ANY_MONDAY)


def with_strays(rng: Generator, days: Array, chance: float = 0.3) -> Array:
    """Return the bug times in days. With probability `chance`, a few much earlier bugs (strays) are added.

    In a real tracker, an old report that is later assigned to a version makes that version's history start
    long before work on the version did.
    """
    if rng.random() > chance:
        return days
    strays = 1 + rng.poisson(min(log_uniform(rng, 0.001, 0.04) * len(days), 12))
    return np.append(days, days.min() - log_uniform(rng, 30, 1500) * rng.random(strays) ** 1.5)


def release_rate_curve(rng: Generator, days_since_release: Array, cycle: float, ramp: float) -> Array:
    """Return a random curve of a version's relative bug rate on each of the given days.

    Args:
        rng: The source of random numbers.
        days_since_release: The days to evaluate, which are negative before the release.
        cycle: The usual number of days until the next version.
        ramp: The number of days before the release in which reports build up, or 0 for none.
    """
    after = np.maximum(days_since_release, 0)
    rate = (1 + after / cycle) ** -rng.uniform(-0.3, 1.5)
    if rng.random() < 0.4:
        rate *= 1 + log_uniform(rng, 0.3, 4) * np.exp(-after / log_uniform(rng, 4, 40))
    elif not ramp and rng.random() < 0.5:
        # Users upgrade over weeks, so the rate starts low and rises.
        rate *= 1.05 - np.exp(-after / (cycle * rng.uniform(0.05, 0.5)))
    if ramp:
        low, progress = log_uniform(rng, 0.03, 0.7), np.clip(1 + days_since_release / ramp, 0, 1)
        before = (low + (1 - low) * progress ** rng.uniform(0.6, 3)) * log_uniform(rng, 0.3, 3)
        rate = np.where(days_since_release < 0, before, rate)
    # Once the next version is out, reports move to it. So this version's rate drops quickly to the share
    # `rest`, and then tails off slowly.
    outdated = np.maximum(days_since_release - cycle * log_uniform(rng, 0.25 if ramp else 0.6, 1.5), 0)
    rest = log_uniform(rng, 0.03, 0.9)
    handover = np.exp(-outdated / (log_uniform(rng, 0.03, 0.5) * cycle))
    power = log_uniform(rng, 1, 6)
    tail = (1 + outdated / (power * log_uniform(rng, 0.2, 1.5) * (40 + 0.6 * cycle))) ** -power
    return rate * (rest + (1 - rest) * handover) * tail


def correlated_noise(rng: Generator, days: int, memory: float) -> Array:
    """Return a standard normal value for each day, from an AR(1) process with a `memory` in days."""
    correlation = np.exp(-1 / memory)
    shocks = rng.standard_normal(days) * np.sqrt(1 - correlation**2)
    shocks[0] = rng.standard_normal()
    return lfilter([1], [1, -correlation], shocks)


def daily_noise(rng: Generator, days: int, strength: float) -> Array:
    """Return a factor on each day's expected reports, for drift, bursts, weekends and bulk imports."""
    wandering = 0.8 * correlated_noise(rng, days, log_uniform(rng, 40, 400)) + 0.6 * correlated_noise(
        rng, days, log_uniform(rng, 3, 20)
    )
    shape = log_uniform(rng, 0.5, 6) / strength
    factors = np.exp(strength * wandering) * rng.gamma(shape, 1 / shape, days)
    factors[(np.arange(days) + rng.integers(7)) % 7 < 2] *= rng.uniform(0.05, 0.7)
    bulk = rng.random(days) < strength / 200
    factors[bulk] *= 3 * 8 ** rng.random(bulk.sum())
    return factors


def _draw_report_times(rng: Generator, daily_means: Array) -> Array:
    """Return a Poisson number of bug times for each day, spread uniformly within the day."""
    days = np.repeat(np.arange(len(daily_means)), rng.poisson(daily_means))
    return days + rng.random(len(days))
