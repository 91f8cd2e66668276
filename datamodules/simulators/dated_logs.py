"""This module simulates failure histories with times in days, as training data for the networks.

It simulates three kinds: the bugs of one release, the bugs of a whole project with all its versions, and a
test campaign, which is the failures found in one period of testing.

Each call draws its own shape of the bug rate, so that the histories vary widely. All the probabilities and
ranges were set by hand, and no formula derives them. The shipped weights were trained on these exact random
draws, so changing a number or the order of two draws means that training no longer reproduces the weights.
"""

from dataclasses import replace
from datetime import datetime

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from srnets.datamodules.simulators.campaigns import log_uniform, simulate
from srnets.history import Array, FailureHistory

# A history with dates needs a start date. Its value is arbitrary.
_ANY_MONDAY = datetime(2001, 1, 1)
# A simulated release or project with fewer bugs than this is discarded and drawn again. The limit was set by
# hand.
_FEWEST_BUGS = 5


def simulate_release(rng: Generator) -> FailureHistory:
    """Return a simulated history of the bug reports on one version.

    The rate of reports may ramp up before the release, changes slowly while the version is the latest one,
    and then tails off.
    """
    while True:
        # `cycle` is the usual number of days between releases. `ramp` is the number of days before the
        # release in which reports build up, or 0 if there are no reports before the release.
        cycle = log_uniform(rng, 14, 120) if rng.random() < 0.4 else log_uniform(rng, 70, 600)
        ramp = cycle * log_uniform(rng, 0.3, 2.5) if rng.random() < 0.6 else 0.0
        days_since_release = np.arange(int(ramp + 3 * cycle + rng.uniform(400, 900))) + 0.5 - ramp
        rate = release_rate_curve(rng, days_since_release, cycle, ramp) * daily_noise(
            rng, len(days_since_release), log_uniform(rng, 0.15, 0.8)
        )
        expected_bugs = log_uniform(rng, 10, 200) if rng.random() < 0.65 else log_uniform(rng, 60, 6000)
        bug_times = _draw_report_times(rng, rate * expected_bugs / rate.sum())
        if len(bug_times) >= _FEWEST_BUGS:
            return dated_log(with_strays(rng, bug_times), len(days_since_release))


def simulate_project(rng: Generator) -> FailureHistory:
    """Return a simulated history of a project's bugs over years. Its rate may grow, stay level or fade."""
    while True:
        days = np.arange(int(365 * rng.uniform(3, 14))) + 0.5
        # The project's life is divided into eras of random length. In each era the log of the rate grows by
        # its own amount a year. The first era is biased towards growth.
        era_of_day = np.cumsum(rng.random(len(days)) < 1 / log_uniform(rng, 400, 2500))
        yearly_growth = rng.normal(0.02, log_uniform(rng, 0.12, 0.5), era_of_day[-1] + 1)
        yearly_growth[0] += 0.2
        rate = np.exp(np.cumsum(yearly_growth[era_of_day]) / 365) * daily_noise(
            rng, len(days), log_uniform(rng, 0.15, 0.6)
        )
        if rng.random() < 0.6:
            # The project starts slowly: its rate ramps up from almost nothing.
            rate *= 0.02 + np.minimum(days / log_uniform(rng, 60, 1200), 1) ** rng.uniform(0.7, 2.5)
        if rng.random() < 0.6:
            # The rate rises and falls with a release cycle, whose phase drifts so that it is not exact.
            cycle_days = log_uniform(rng, 40, 500)
            wave = np.cos(
                2 * np.pi * (days / cycle_days + rng.random())
                + 1.5 * correlated_noise(rng, len(days), 4 * cycle_days)
            )
            rate *= np.exp(rng.uniform(0.05, 0.45) * wave)
        if rng.random() < 0.2:
            # A successor product takes the users away, so the rate decays from a random day on.
            rate *= np.exp(-np.maximum(days - rng.uniform(0.3, 1) * len(days), 0) / log_uniform(rng, 80, 700))
        # Scale the rate to a mean of between 0.4 and 35 bugs a week.
        bug_times = _draw_report_times(rng, rate * log_uniform(rng, 0.4, 35) / 7 / rate.mean())
        if len(bug_times) >= _FEWEST_BUGS:
            return dated_log(with_strays(rng, bug_times), len(days))


def simulate_dated_campaign(rng: Generator) -> FailureHistory:
    """Return a test campaign that is logged by the day, week or month, or with the date of each failure."""
    # `simulate` gives a campaign in an arbitrary unit of time, which is converted to days below.
    campaign = simulate(rng)
    duration_days = log_uniform(rng, 30, 700) if rng.random() < 0.8 else log_uniform(rng, 1, 1500)
    if campaign.kind == "grouped":
        # The campaign has a count for each interval. Make an interval a day, a week or a month, whichever
        # brings the total length closest in ratio to `duration_days`.
        candidate_durations = len(campaign) * np.array([1, 7, 30.4])
        duration_days = candidate_durations[np.abs(np.log(candidate_durations / duration_days)).argmin()]
    times = campaign.times / campaign.end * duration_days
    return replace(campaign, times=times, end=duration_days, unit="days", start=_ANY_MONDAY)


def dated_log(days: Array, end: float) -> FailureHistory:
    """Return the history of bugs at the times `days`, observed until `end`.

    Both arguments are in days. They are shifted so that time 0 is the midnight before the first bug.
    """
    midnight = np.floor(days.min())
    times, counts = np.unique(days - midnight, return_counts=True)
    return FailureHistory("events", times, counts, max(end - midnight, times[-1]), "days", start=_ANY_MONDAY)


def with_strays(rng: Generator, days: Array, chance: float = 0.3) -> Array:
    """Return the bug times `days`, to which a few much earlier bugs (strays) are added with this `chance`.

    In a real tracker, an old report that is later assigned to a version makes that version's history start
    long before work on the version did.
    """
    if rng.random() > chance:
        return days
    stray_count = 1 + rng.poisson(min(log_uniform(rng, 0.001, 0.04) * len(days), 12))
    return np.append(days, days.min() - log_uniform(rng, 30, 1500) * rng.random(stray_count) ** 1.5)


def release_rate_curve(rng: Generator, days_since_release: Array, cycle: float, ramp: float) -> Array:
    """Return a random curve of a version's relative bug rate on each of the given days.

    Args:
        rng: The source of random numbers.
        days_since_release: The days to evaluate, which are negative before the release.
        cycle: The usual number of days until the next version.
        ramp: The number of days before the release in which reports build up, or 0 for none.
    """
    days_after_release = np.maximum(days_since_release, 0)
    rate = (1 + days_after_release / cycle) ** -rng.uniform(-0.3, 1.5)
    if rng.random() < 0.4:
        # Reports surge right after the release, and the surge fades within days or weeks.
        rate *= 1 + log_uniform(rng, 0.3, 4) * np.exp(-days_after_release / log_uniform(rng, 4, 40))
    elif not ramp and rng.random() < 0.5:
        # Users upgrade over weeks, so the rate starts low and rises.
        rate *= 1.05 - np.exp(-days_after_release / (cycle * rng.uniform(0.05, 0.5)))
    if ramp:
        # Before the release, the rate climbs from a low level. It may end above or below the later rate.
        starting_level = log_uniform(rng, 0.03, 0.7)
        ramp_progress = np.clip(1 + days_since_release / ramp, 0, 1)
        climb = starting_level + (1 - starting_level) * ramp_progress ** rng.uniform(0.6, 3)
        rate_before_release = climb * log_uniform(rng, 0.3, 3)
        rate = np.where(days_since_release < 0, rate_before_release, rate)
    # Once the next version is out, users report bugs against that version. So this version's rate drops
    # quickly to `remaining_share` of its level, and also decays slowly by a power law.
    days_outdated = np.maximum(days_since_release - cycle * log_uniform(rng, 0.25 if ramp else 0.6, 1.5), 0)
    remaining_share = log_uniform(rng, 0.03, 0.9)
    fast_decay = np.exp(-days_outdated / (log_uniform(rng, 0.03, 0.5) * cycle))
    tail_exponent = log_uniform(rng, 1, 6)
    tail_scale_days = tail_exponent * log_uniform(rng, 0.2, 1.5) * (40 + 0.6 * cycle)
    slow_decay = (1 + days_outdated / tail_scale_days) ** -tail_exponent
    return rate * (remaining_share + (1 - remaining_share) * fast_decay) * slow_decay


def correlated_noise(rng: Generator, days: int, memory: float) -> Array:
    """Return a standard normal value for each of `days` days, from a first-order autoregressive process.

    The correlation between two values that are `memory` days apart is 1/e.
    """
    correlation = np.exp(-1 / memory)
    shocks = rng.standard_normal(days) * np.sqrt(1 - correlation**2)
    shocks[0] = rng.standard_normal()
    return lfilter([1], [1, -correlation], shocks)


def daily_noise(rng: Generator, days: int, strength: float) -> Array:
    """Return a random factor for each of `days` days, by which to multiply the expected number of reports.

    The factors model drift, one-day bursts, quiet weekends and bulk imports. `strength` is the standard
    deviation of the drift of the log rate. A larger value also gives larger bursts and more imports.
    """
    # A slow and a fast drift are mixed, with weights whose squares sum to 1 so that the variance stays 1.
    slow_drift = correlated_noise(rng, days, log_uniform(rng, 40, 400))
    fast_drift = correlated_noise(rng, days, log_uniform(rng, 3, 20))
    drift = 0.8 * slow_drift + 0.6 * fast_drift
    # The bursts are independent gamma factors with mean 1.
    gamma_shape = log_uniform(rng, 0.5, 6) / strength
    factors = np.exp(strength * drift) * rng.gamma(gamma_shape, 1 / gamma_shape, days)
    # Two consecutive days of each week are a quiet weekend.
    factors[(np.arange(days) + rng.integers(7)) % 7 < 2] *= rng.uniform(0.05, 0.7)
    # On rare days, a bulk import multiplies the reports by between 3 and 24.
    is_bulk_day = rng.random(days) < strength / 200
    factors[is_bulk_day] *= 3 * 8 ** rng.random(is_bulk_day.sum())
    return factors


def _draw_report_times(rng: Generator, daily_means: Array) -> Array:
    """Return a Poisson number of bug times for each day, spread uniformly within the day."""
    days = np.repeat(np.arange(len(daily_means)), rng.poisson(daily_means))
    return days + rng.random(len(days))
