"""This module simulates test campaigns: the faults, the testing effort that finds them, and their log.

A campaign is one period of testing. It runs from time 0 to 1, and is finally scaled to a random unit of time.
Its `turbulence`, from 0 to 1, sets how much happens that a smooth curve of cumulative failures cannot
describe, such as surges, pauses and new code.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import special

from srnets.history import Array, FailureHistory

MOST_OBSERVATIONS = 1000
# The time from 0 to 1 is divided into this many equal cells, for computing the testing effort and the
# expected failures.
_CELLS = 256
_EDGES = np.linspace(0, 1, _CELLS + 1)
_MIDDLES = (_EDGES[1:] + _EDGES[:-1]) / 2

MeanValueFunction = Callable[[Array], Array]
"""A MeanValueFunction returns the share of the campaign's failures expected by each time in [0, 1]."""


def simulate(rng: Generator) -> FailureHistory:
    """Return a random campaign of 4 to 1,000 observations, with a failure before its last observation."""
    while True:
        history = _failure_time_history(rng) if rng.random() < 0.28 else _grouped_history(rng)
        if 4 <= len(history) <= MOST_OBSERVATIONS and history.cumulative[-2] > 0:
            return history


def log_uniform(rng: Generator, low: float, high: float) -> float:
    """Return a random number between `low` and `high` whose logarithm is uniformly distributed."""
    return low * (high / low) ** rng.random()


def _turbulence(rng: Generator, failures: float, observations: int) -> float:
    """Draw a turbulence from 0 to 1, which tends to be higher with more failures per observation.

    The reason is that large projects have more teams, phases and deadlines.
    """
    size = np.clip(np.log(failures / observations / 2) / np.log(20), 0, 1)
    return float(rng.beta(0.9 + 0.9 * size, 3.0 - 1.6 * size))


def _mean_value_function(rng: Generator, turbulence: float) -> MeanValueFunction:
    effort_share = np.concatenate([[0], np.cumsum(_effort(rng, turbulence))])
    effort_share /= effort_share[-1]
    found = _growth(rng, effort_share, turbulence)
    if rng.random() < 0.05 + 0.65 * turbulence:
        # New code or a new phase of testing brings faults of its own, so further curves are added that start
        # later.
        for start in rng.uniform(0.05, 0.92, rng.integers(1, 4)):
            since = np.maximum(effort_share - start, 0) / (1 - start)
            size = log_uniform(rng, 0.1, 0.6 + 2.5 * turbulence) * (1 - start) ** 0.5
            found = found + size * _finite_growth(rng, since * log_uniform(rng, 1, 3), turbulence)
    if rng.random() < 0.25:
        # Imperfect debugging: each fix may plant a fault, which is found later. Those failures are added.
        planted = np.cumsum(np.diff(found, prepend=0) * rng.uniform(0.03, 0.3))
        found = found + np.cumsum(planted) / _CELLS * rng.uniform(0.5, 2)
    return lambda times: np.interp(times, _EDGES, found / found[-1])


def _growth(rng: Generator, effort_share: Array, turbulence: float) -> Array:
    """Return the share of the failures that is found after each share of the effort, on a random curve."""
    choice = rng.random()
    if choice < 0.1:
        # The curve is run through faster, so that testing goes on long after the faults have run out.
        return _finite_growth(rng, effort_share * rng.uniform(1, 2.5), turbulence)
    if choice < 0.59:
        return _finite_growth(rng, effort_share, turbulence)
    if choice < 0.72:
        steepness = log_uniform(rng, 1, 200)
        return np.log1p(steepness * effort_share) / np.log1p(steepness)
    if choice < 0.81:
        return effort_share ** rng.uniform(0.35, 1)
    return effort_share if choice < 0.96 else effort_share ** rng.uniform(1, 1.2 + turbulence)


def _finite_growth(rng: Generator, effort_share: Array, turbulence: float) -> Array:
    """Return a concave or S-shaped curve from 0 to 1, for a finite number of faults that are mostly found."""
    found = 1 - log_uniform(rng, 0.008, 0.5)
    family, slowest_start = rng.integers(5), 1.7 + 1.5 * turbulence
    if family == 0:
        curve = 1 - (1 - found) ** effort_share
    elif family == 1:
        curve = 1 - (1 - found) ** (effort_share ** log_uniform(rng, 0.7, slowest_start))
    elif family == 2:
        shape = log_uniform(rng, 0.8, 1.3 * slowest_start)
        curve = special.gammainc(shape, special.gammaincinv(shape, found) * effort_share)
    elif family == 3:
        inflection = log_uniform(rng, 0.5, 4**slowest_start)
        left = ((1 - found) / (1 + inflection * found)) ** effort_share
        curve = (1 - left) / (1 + inflection * left)
    else:
        odds = min(found / (1 - found), 20) * effort_share ** log_uniform(rng, 1, 1.2 * slowest_start)
        curve = odds / (1 + odds)
    return curve / curve[-1]


def _effort(rng: Generator, turbulence: float) -> Array:
    """Return the testing effort in each cell, with drift, a slow start, change points, surges and pauses."""
    memory = log_uniform(rng, 0.015, 0.3) * _CELLS
    kernel = np.exp(-np.arange(int(3 * memory)) / memory)
    drift = np.convolve(rng.standard_normal(_CELLS + len(kernel) - 1), kernel, "valid")
    effort = np.exp((0.1 + 0.65 * turbulence) * log_uniform(rng, 0.6, 1.5) * drift / np.linalg.norm(kernel))
    if rng.random() < 0.12 + 0.3 * turbulence:
        low = log_uniform(rng, 0.02, 0.6)
        effort *= low + (1 - low) * np.minimum(_MIDDLES / rng.uniform(0.03, 0.4), 1) ** rng.uniform(1, 3)
    for event_time in rng.random(rng.poisson(0.05 + 0.85 * turbulence)):
        effort[event_time < _MIDDLES] *= np.exp(rng.normal(0, 0.8))
    for event_time in rng.random(rng.poisson(0.9 * turbulence)):
        effort[np.abs(_MIDDLES - event_time) < log_uniform(rng, 0.008, 0.08)] *= log_uniform(rng, 2, 7)
    for event_time in rng.random(rng.poisson(0.1 + 0.6 * turbulence)):
        effort[np.abs(_MIDDLES - event_time) < log_uniform(rng, 0.008, 0.09)] *= log_uniform(rng, 0.005, 0.2)
    if rng.random() < 0.15:
        # The team winds down before the release, so the effort decays towards the end.
        effort *= np.exp(-np.maximum(_MIDDLES - rng.uniform(0.55, 0.92), 0) * log_uniform(rng, 4, 25))
    return effort


def _grouped_history(rng: Generator) -> FailureHistory:
    """Return a campaign that is logged as counts per interval."""
    choice = rng.random()
    fewest, most = (9, 80) if choice < 0.6 else (40, 250) if choice < 0.88 else (4, MOST_OBSERVATIONS)
    intervals = round(log_uniform(rng, fewest, most))
    widths = np.ones(intervals)
    if rng.random() < 0.15:
        widths = np.exp(rng.normal(0, log_uniform(rng, 0.1, 1.5), intervals))
    if rng.random() < 0.03:
        # Some logs begin with one row for everything found before logging began, so the first interval is
        # made much longer.
        widths[0] *= log_uniform(rng, 2, 1000)
    ends = np.cumsum(widths) / widths.sum()
    choice = rng.random()
    fewest, most = (30, 600) if choice < 0.55 else (200, 6000) if choice < 0.85 else (8, 100_000)
    expected_failures = log_uniform(rng, fewest, most)
    turbulence = _turbulence(rng, expected_failures, intervals)
    means = np.diff(_mean_value_function(rng, turbulence)(ends), prepend=0) * _interval_noise(
        rng, intervals, turbulence
    )
    counts = rng.poisson(expected_failures * means / max(means.sum(), 1e-12))
    return FailureHistory("grouped", *_in_random_unit(rng, ends, counts))


def _interval_noise(rng: Generator, intervals: int, turbulence: float) -> Array:
    """Return a factor on each interval's expected failures, for bursts, idle time, batches and weekends."""
    factors = np.ones(intervals)
    if rng.random() < 0.7 + 0.3 * turbulence:
        shape = log_uniform(rng, 0.25, 4) * 12 ** (1 - turbulence)
        factors = rng.gamma(shape, 1 / shape, intervals)
    if rng.random() < 0.04 + 0.3 * turbulence:
        factors[rng.random(intervals) < rng.uniform(0.03, 0.35)] = 0
    if rng.random() < 0.04 + 0.3 * turbulence:
        factors[rng.integers(intervals, size=rng.integers(1, 4))] *= log_uniform(rng, 2.5, 10)
    if intervals >= 25 and rng.random() < 0.15:
        weekend = (np.arange(intervals) + rng.integers(7)) % 7 < 2
        factors[weekend] *= rng.uniform(0, 0.4) * rng.integers(2)
    return factors


def _failure_time_history(rng: Generator) -> FailureHistory:
    """Return a campaign that is logged as failure times, or now and then as the time of every nth failure."""
    failures = round(
        log_uniform(rng, 25, 400) if rng.random() < 0.75 else log_uniform(rng, 5, MOST_OBSERVATIONS)
    )
    periods = max(4, round(failures * log_uniform(rng, 0.15, 2)))
    turbulence = _turbulence(rng, failures, failures)
    mean_value = _mean_value_function(rng, turbulence)
    times = np.sort(np.interp(rng.random(failures), mean_value(_EDGES), _EDGES))
    choice = rng.random()
    if choice < 0.6:
        # Failures cluster in working periods. Within a period, the failures are placed at random, evenly, or
        # all at its end.
        means = (
            np.diff(mean_value(np.linspace(0, 1, periods + 1))) * _interval_noise(rng, periods, turbulence)
            + 1e-12
        )
        counts = rng.multinomial(failures, means / means.sum())
        period = np.repeat(np.arange(periods), counts)
        evenly = (np.arange(1, failures + 1) - (np.cumsum(counts) - counts)[period]) / counts[period]
        inside = rng.random(failures) if choice < 0.35 else evenly if choice < 0.48 else 1
        times = np.sort(period + inside) / periods
    distinct, counts = np.unique(times, return_counts=True)
    if rng.random() < 0.12:
        # Some logs note only the time of every nth failure, so the failures between are merged into counts.
        every = rng.integers(1, 8)
        rows = np.arange(every - 1, len(distinct), every)
        if len(rows):
            grouped = np.diff(np.cumsum(counts)[rows], prepend=0)
            return FailureHistory("grouped", *_in_random_unit(rng, distinct[rows], grouped))
    return FailureHistory("events", *_in_random_unit(rng, distinct, counts, end=1))


def _in_random_unit(
    rng: Generator, times: Array, counts: Array, end: float = 0
) -> tuple[Array, Array, float]:
    # Multiplying by a power of two is exact, so rounding cannot merge two distinct times.
    unit = 2.0 ** rng.integers(0, 24)
    return times * unit, counts, max(end, times[-1]) * unit
