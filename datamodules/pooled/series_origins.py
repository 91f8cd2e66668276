"""What a pooled network learns from: a log as its owner kept it, origins in it, and what really followed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from srnets.datamodules.simulators.campaigns import log_uniform
from srnets.datamodules.simulators.dated_logs import dated_log, with_strays
from srnets.history import Array, FailureHistory

ORIGINS = 16
_FEWEST_OBSERVATIONS = 3
_EARLY_SHARE = 0.14
_MOST_BUGS = 12_000


class Sample(NamedTuple):
    """`origins` and `failure_times` are on the log's clock. The times stay known where the log has counts.

    `release_times` holds the release day that was planned at each origin, or NaN.
    """

    log: FailureHistory
    origins: Array
    failure_times: Array
    release_times: Array | None = None


def campaign_sample(history: FailureHistory, rng: Generator) -> Sample:
    """Origins at the observations.

    Most are even on a log scale. A window is learnt only from campaigns that last through it, and without
    many early origins the near windows would expect an end that the far ones rule out.
    """
    total, earliest = len(history), _first_usable(history) + 1
    draws = rng.random(ORIGINS)
    shares = np.where(rng.random(ORIGINS) < 0.85, _EARLY_SHARE**draws, draws)
    origins = history.times[np.minimum(np.maximum(shares * total, earliest).astype(int), total - 1) - 1]
    if history.kind == "events":
        # A user's "today" is a moment on the clock, not a failure.
        moments = np.maximum(shares * history.end, history.times[earliest - 1])
        return Sample(history, np.where(rng.random(ORIGINS) < 0.35, moments, origins), history.failure_times)
    return Sample(history, origins, _random_failure_times(history, rng))


def tracker_sample(
    history: FailureHistory, rng: Generator, whole_project: bool, extra_origins: ArrayLike = ()
) -> Sample:
    """Origins after some number of bugs has come, so that none tells how the series will end; and `also`."""
    days, log = history.failure_times, _in_random_format(history, rng)
    enough = np.clip(np.round(20 * np.exp(rng.normal(0, 0.6, ORIGINS))), 3, None).astype(int)
    reached = np.append(days, np.inf)[np.minimum(enough - 1, len(days))]
    weeks_later = 1.5 * (100 ** rng.random(ORIGINS) - 1) * (rng.random(ORIGINS) < 0.92)
    origins = reached + 7 * (weeks_later + rng.random(ORIGINS))
    if whole_project:
        origins = np.where(rng.random(ORIGINS) < 0.85, reached + history.end * rng.random(ORIGINS), origins)
    origins = np.append(origins, extra_origins)
    if log.kind == "grouped" or rng.random() < 0.3:
        # An export without a stated end stops at its last bug.
        origins = np.append(log.times, np.inf)[np.searchsorted(log.times, origins)]
    earliest = np.append(log.times, np.inf)[min(_first_usable(log), len(log))]
    return Sample(log, origins[(origins >= earliest) & (origins < log.end)], days)


def as_failure_times(counts: FailureHistory, rng: Generator) -> FailureHistory:
    """A simulated count log as if each failure had been timed."""
    return FailureHistory.from_failure_times(
        _random_failure_times(counts, rng), counts.end, unit=counts.unit, start=counts.start
    )


def without_calendar(sample: Sample) -> Sample:
    return sample._replace(log=replace(sample.log, start=None))


def varied(history: FailureHistory, other: FailureHistory, rng: Generator) -> FailureHistory:
    """A series as it might have gone: busier or quieter, faster or slower, or merged with another.

    There are few real series, and a network would otherwise learn each by heart.
    """
    days, end = history.failure_times, history.end
    if rng.random() < 0.2 and len(days) > 20:
        days = days[rng.integers(1, 5) :]
    if rng.random() < 0.15:
        shift = _onset(history) - _onset(other) + rng.normal(0, 40)
        days, end = np.append(days, other.failure_times + shift), min(end, max(other.end + shift, days[2]))
        days = days[days <= end]
    # A smooth warp of the clock and a smooth change of size, both on knots half a year apart.
    knots = np.arange(days.min() - 180 * rng.random(), end + 360, 180)
    pace = np.exp(rng.normal(0, 0.3) + rng.normal(0, 0.15, len(knots)))
    size = log_uniform(rng, 0.4, 1) if rng.random() < 0.65 else log_uniform(rng, 1, 3)
    if len(days) > 500 and rng.random() < 0.5:
        size = log_uniform(rng, 60 / len(days), 1)
    sizes = min(size, _MOST_BUGS / len(days)) * np.exp(rng.normal(0, 0.15, len(knots)))
    copies = (np.interp(days, knots, sizes) + rng.random(len(days))).astype(int)
    # Copies scatter over weeks: at the same moment they would teach bursts that are not there.
    extra = np.repeat(days, np.maximum(copies - 1, 0))
    extra = np.abs(extra + rng.laplace(0, 8, len(extra)) - days.min()) + days.min()
    kept = np.append(days[copies > 0], extra[extra < end])
    if len(kept) < _FEWEST_OBSERVATIONS:
        return history
    warped = np.interp(np.append(kept, end), knots, 180 * np.cumsum(pace))
    return dated_log(with_strays(rng, warped[:-1], chance=0.08), warped[-1])


def _random_failure_times(history: FailureHistory, rng: Generator) -> Array:
    counts, widths = history.counts.astype(int), np.diff(history.times, prepend=0)
    return np.sort(
        np.repeat(history.times, counts) - np.repeat(widths, counts) * rng.random(history.failures)
    )


def _onset(history: FailureHistory) -> float:
    return history.times[len(history) // 5]


def _first_usable(history: FailureHistory) -> int:
    return max(_FEWEST_OBSERVATIONS - 1, int(np.searchsorted(history.cumulative, 1)))


def _in_random_format(history: FailureHistory, rng: Generator) -> FailureHistory:
    """Bug times, dates alone, or counts by the day, week or month."""
    draw = rng.random()
    if draw < 0.48:
        return history
    if draw < 0.56:
        times, counts = np.unique(np.floor(history.failure_times), return_counts=True)
        return replace(history, times=times, counts=counts)
    width = 7.0 if draw < 0.88 else 1.0 if draw < 0.95 else 30.4 if draw < 0.98 else 14.0
    intervals = max(1, int(history.end // width))
    counts = np.bincount((history.times // width).astype(int), history.counts, intervals)[:intervals]
    ends = width * np.arange(1, intervals + 1)
    return replace(history, kind="grouped", times=ends, counts=counts, end=ends[-1])
