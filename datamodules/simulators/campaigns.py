"""This module simulates test campaigns, which serve as training data for the neural networks.

A campaign is one period of software testing, with a record of its failures. The record is either "events"
(the time of each failure) or "grouped" (the count in each interval). An observation is one distinct failure
time, or one interval.

A campaign is simulated on the time from 0 to 1, and finally scaled to a random unit of time. Its
`turbulence`, from 0 to 1, sets how far it departs from a smooth curve of cumulative failures, through events
such as surges of testing, pauses and new code.

The probabilities and ranges of the random draws were set by hand, to give a wide variety of campaigns.
Some quirks of the simulated records imitate those of classic published data sets.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import special

from srnets.history import Array, FailureHistory

# No simulated campaign has more observations than this. The value was set by hand.
MOST_OBSERVATIONS = 1000
# The time from 0 to 1 is divided into this many equal cells, on which the testing effort and the expected
# failures are computed. The value was set by hand. With it, the shortest surge or pause covers four cells.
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

    Many failures per observation suggest a large project, and a large project has more teams, phases and
    deadlines to disturb its testing.
    """
    # The size goes from 0 at 2 failures per observation to 1 at 40, on a logarithmic scale.
    project_size = np.clip(np.log(failures / observations / 2) / np.log(20), 0, 1)
    return float(rng.beta(0.9 + 0.9 * project_size, 3.0 - 1.6 * project_size))


def _mean_value_function(rng: Generator, turbulence: float) -> MeanValueFunction:
    """Draw the testing effort over time, and return the curve of expected failures that results from it."""
    # This is the share of the total effort that has been spent by each edge of a cell.
    effort_share = np.concatenate([[0], np.cumsum(_effort(rng, turbulence))])
    effort_share /= effort_share[-1]
    cumulative_failures = _growth_curve(rng, effort_share, turbulence)
    if rng.random() < 0.05 + 0.65 * turbulence:
        # New code or a new phase of testing brings faults of its own, so further curves are added that start
        # later.
        for start in rng.uniform(0.05, 0.92, rng.integers(1, 4)):
            effort_since_start = np.maximum(effort_share - start, 0) / (1 - start)
            curve_height = log_uniform(rng, 0.1, 0.6 + 2.5 * turbulence) * (1 - start) ** 0.5
            later_curve = _finite_growth_curve(rng, effort_since_start * log_uniform(rng, 1, 3), turbulence)
            cumulative_failures = cumulative_failures + curve_height * later_curve
    if rng.random() < 0.25:
        # Imperfect debugging: each fix may introduce a new fault. Those faults cause further failures, at a
        # rate proportional to the number introduced so far.
        planted_faults = np.cumsum(np.diff(cumulative_failures, prepend=0) * rng.uniform(0.03, 0.3))
        cumulative_failures = cumulative_failures + np.cumsum(planted_faults) / _CELLS * rng.uniform(0.5, 2)
    return lambda times: np.interp(times, _EDGES, cumulative_failures / cumulative_failures[-1])


def _growth_curve(rng: Generator, effort_share: Array, turbulence: float) -> Array:
    """Return the share of the failures that is found after each share of the effort, on a random curve.

    The curve either levels off, as it does with a finite number of faults, or is a logarithm, a power or a
    straight line.
    """
    curve_draw = rng.random()
    if curve_draw < 0.1:
        # With up to 2.5 times the effort, the curve levels off early, and testing goes on after the faults
        # have run out.
        return _finite_growth_curve(rng, effort_share * rng.uniform(1, 2.5), turbulence)
    if curve_draw < 0.59:
        return _finite_growth_curve(rng, effort_share, turbulence)
    if curve_draw < 0.72:
        steepness = log_uniform(rng, 1, 200)
        return np.log1p(steepness * effort_share) / np.log1p(steepness)
    if curve_draw < 0.81:
        return effort_share ** rng.uniform(0.35, 1)
    return effort_share if curve_draw < 0.96 else effort_share ** rng.uniform(1, 1.2 + turbulence)


def _finite_growth_curve(rng: Generator, effort_share: Array, turbulence: float) -> Array:
    """Return a random concave or S-shaped curve from 0 to 1, for software with a finite number of faults.

    The curve is one of five classic reliability growth models. Its rate is set so that at least half of the
    faults are found when `effort_share` is 1, and it is then rescaled to end at 1.
    """
    final_share_found = 1 - log_uniform(rng, 0.008, 0.5)
    # A larger shape parameter gives a more S-shaped curve, which starts more slowly.
    family, shape_limit = rng.integers(5), 1.7 + 1.5 * turbulence
    if family == 0:  # Exponential (Goel-Okumoto)
        curve = 1 - (1 - final_share_found) ** effort_share
    elif family == 1:  # Weibull
        curve = 1 - (1 - final_share_found) ** (effort_share ** log_uniform(rng, 0.7, shape_limit))
    elif family == 2:  # Gamma
        shape = log_uniform(rng, 0.8, 1.3 * shape_limit)
        curve = special.gammainc(shape, special.gammaincinv(shape, final_share_found) * effort_share)
    elif family == 3:  # Inflection S-shaped
        inflection = log_uniform(rng, 0.5, 4**shape_limit)
        decay = ((1 - final_share_found) / (1 + inflection * final_share_found)) ** effort_share
        curve = (1 - decay) / (1 + inflection * decay)
    else:  # Log-logistic
        final_odds = min(final_share_found / (1 - final_share_found), 20)
        odds = final_odds * effort_share ** log_uniform(rng, 1, 1.2 * shape_limit)
        curve = odds / (1 + odds)
    return curve / curve[-1]


def _effort(rng: Generator, turbulence: float) -> Array:
    """Return a random relative testing effort for each cell of time."""
    # The logarithm of the effort drifts at random. The drift is white noise, smoothed with an exponential
    # kernel.
    correlation_cells = log_uniform(rng, 0.015, 0.3) * _CELLS
    kernel = np.exp(-np.arange(int(3 * correlation_cells)) / correlation_cells)
    drift = np.convolve(rng.standard_normal(_CELLS + len(kernel) - 1), kernel, "valid")
    effort = np.exp((0.1 + 0.65 * turbulence) * log_uniform(rng, 0.6, 1.5) * drift / np.linalg.norm(kernel))
    if rng.random() < 0.12 + 0.3 * turbulence:
        # Testing starts slowly, and builds up to its full effort.
        initial_level = log_uniform(rng, 0.02, 0.6)
        build_up = np.minimum(_MIDDLES / rng.uniform(0.03, 0.4), 1) ** rng.uniform(1, 3)
        effort *= initial_level + (1 - initial_level) * build_up
    # At a change point, the effort moves to a new level and stays there.
    for event_time in rng.random(rng.poisson(0.05 + 0.85 * turbulence)):
        effort[event_time < _MIDDLES] *= np.exp(rng.normal(0, 0.8))
    # In a surge, the effort is briefly several times as high.
    for event_time in rng.random(rng.poisson(0.9 * turbulence)):
        effort[np.abs(_MIDDLES - event_time) < log_uniform(rng, 0.008, 0.08)] *= log_uniform(rng, 2, 7)
    # In a pause, the effort briefly drops to a small fraction.
    for event_time in rng.random(rng.poisson(0.1 + 0.6 * turbulence)):
        effort[np.abs(_MIDDLES - event_time) < log_uniform(rng, 0.008, 0.09)] *= log_uniform(rng, 0.005, 0.2)
    if rng.random() < 0.15:
        # The team winds down before the release, so the effort decays towards the end.
        effort *= np.exp(-np.maximum(_MIDDLES - rng.uniform(0.55, 0.92), 0) * log_uniform(rng, 4, 25))
    return effort


def _grouped_history(rng: Generator) -> FailureHistory:
    """Return a campaign that is logged as counts per interval."""
    range_draw = rng.random()
    fewest, most = (9, 80) if range_draw < 0.6 else (40, 250) if range_draw < 0.88 else (4, MOST_OBSERVATIONS)
    interval_count = round(log_uniform(rng, fewest, most))
    widths = np.ones(interval_count)
    if rng.random() < 0.15:
        widths = np.exp(rng.normal(0, log_uniform(rng, 0.1, 1.5), interval_count))
    if rng.random() < 0.03:
        # Some logs begin with one row for everything found before logging began, so the first interval is
        # made much longer.
        widths[0] *= log_uniform(rng, 2, 1000)
    ends = np.cumsum(widths) / widths.sum()
    range_draw = rng.random()
    fewest, most = (30, 600) if range_draw < 0.55 else (200, 6000) if range_draw < 0.85 else (8, 100_000)
    expected_failures = log_uniform(rng, fewest, most)
    turbulence = _turbulence(rng, expected_failures, interval_count)
    smooth_means = np.diff(_mean_value_function(rng, turbulence)(ends), prepend=0)
    relative_means = smooth_means * _interval_noise(rng, interval_count, turbulence)
    counts = rng.poisson(expected_failures * relative_means / max(relative_means.sum(), 1e-12))
    return FailureHistory("grouped", *_in_random_unit(rng, ends, counts))


def _interval_noise(rng: Generator, interval_count: int, turbulence: float) -> Array:
    """Return a random factor by which to multiply each interval's expected number of failures."""
    factors = np.ones(interval_count)
    if rng.random() < 0.7 + 0.3 * turbulence:
        # Failures come in bursts, so the counts vary more than Poisson counts do. The factors have mean 1.
        shape = log_uniform(rng, 0.25, 4) * 12 ** (1 - turbulence)
        factors = rng.gamma(shape, 1 / shape, interval_count)
    if rng.random() < 0.04 + 0.3 * turbulence:
        # In some intervals nobody tests.
        factors[rng.random(interval_count) < rng.uniform(0.03, 0.35)] = 0
    if rng.random() < 0.04 + 0.3 * turbulence:
        # In up to three intervals a batch of failures is reported at once.
        factors[rng.integers(interval_count, size=rng.integers(1, 4))] *= log_uniform(rng, 2.5, 10)
    if interval_count >= 25 and rng.random() < 0.15:
        # Treat the intervals as days, with little or no testing on two days in seven.
        is_weekend = (np.arange(interval_count) + rng.integers(7)) % 7 < 2
        factors[is_weekend] *= rng.uniform(0, 0.4) * rng.integers(2)
    return factors


def _failure_time_history(rng: Generator) -> FailureHistory:
    """Return a campaign that is logged as failure times, or now and then as the time of every nth failure."""
    failure_count = round(
        log_uniform(rng, 25, 400) if rng.random() < 0.75 else log_uniform(rng, 5, MOST_OBSERVATIONS)
    )
    # The time is divided into this many equal working periods, such as days, in which failures may cluster.
    period_count = max(4, round(failure_count * log_uniform(rng, 0.15, 2)))
    turbulence = _turbulence(rng, failure_count, failure_count)
    mean_value = _mean_value_function(rng, turbulence)
    # Draw the failure times by inverting the curve of expected failures at uniform random numbers.
    times = np.sort(np.interp(rng.random(failure_count), mean_value(_EDGES), _EDGES))
    clustering_draw = rng.random()
    if clustering_draw < 0.6:
        # Failures cluster in working periods. Within a period, the failures are placed at random, evenly, or
        # all at its end.
        relative_means = (
            np.diff(mean_value(np.linspace(0, 1, period_count + 1)))
            * _interval_noise(rng, period_count, turbulence)
            + 1e-12
        )
        counts = rng.multinomial(failure_count, relative_means / relative_means.sum())
        period_of_failure = np.repeat(np.arange(period_count), counts)
        if clustering_draw < 0.35:
            positions_in_period = rng.random(failure_count)
        elif clustering_draw < 0.48:
            # The k-th of the n failures in a period lies k / n of the way through that period.
            failures_before_period = (np.cumsum(counts) - counts)[period_of_failure]
            rank_in_period = np.arange(1, failure_count + 1) - failures_before_period
            positions_in_period = rank_in_period / counts[period_of_failure]
        else:
            positions_in_period = np.ones(failure_count)
        times = np.sort(period_of_failure + positions_in_period) / period_count
    distinct_times, counts = np.unique(times, return_counts=True)
    if rng.random() < 0.12:
        # Some logs note only the time of every nth failure, so the failures between are merged into counts.
        stride = rng.integers(1, 8)
        logged_indices = np.arange(stride - 1, len(distinct_times), stride)
        if len(logged_indices):
            merged_counts = np.diff(np.cumsum(counts)[logged_indices], prepend=0)
            return FailureHistory(
                "grouped", *_in_random_unit(rng, distinct_times[logged_indices], merged_counts)
            )
    return FailureHistory("events", *_in_random_unit(rng, distinct_times, counts, end=1))


def _in_random_unit(
    rng: Generator, times: Array, counts: Array, end: float = 0
) -> tuple[Array, Array, float]:
    """Return the times, the counts and the end of observation, with time scaled by a random factor.

    Observation ends at `end` or at the last of the times, whichever is later.
    """
    # Multiplying by a power of two is exact, so rounding cannot merge two distinct times.
    unit = 2.0 ** rng.integers(0, 24)
    return times * unit, counts, max(end, times[-1]) * unit
