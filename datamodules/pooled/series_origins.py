"""This module defines a training sample, and draws its forecast origins from a finished history.

An origin is a time from which the network must forecast, without seeing what came later. A history is either
a test campaign, the record of one period of testing, or a bug tracker's log of a release or project.

The constants and the probabilities in the code were set by hand.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from srnets.datamodules.simulators.campaigns import log_uniform
from srnets.datamodules.simulators.dated_logs import dated_log, with_strays
from srnets.history import Array, FailureHistory

# This many origins are drawn in each history. Some may then be dropped as unusable.
ORIGINS = 16
_FEWEST_OBSERVATIONS = 3
# Most of a campaign's origins lie after this share of the campaign has passed.
_EARLY_SHARE = 0.14
# A random variation of a history has at most about this many bugs.
_MOST_BUGS = 12_000


class Sample(NamedTuple):
    """A Sample is one log to train on, with forecast origins in it. All times are in the log's unit.

    Attributes:
        log: The whole history, in the form in which its owner might have kept it.
        origins: The times from which the network must forecast.
        failure_times: Every failure's time, from which the outcomes to forecast are counted. If the log has
            only counts, these are the times behind the counts, or random times within each interval.
        release_times: The release day that was planned at each origin, or NaN for none.
    """

    log: FailureHistory
    origins: Array
    failure_times: Array
    release_times: Array | None = None


def campaign_sample(history: FailureHistory, rng: Generator) -> Sample:
    """Return a sample of a test campaign, with most of its origins at observations.

    Most origins are uniform on a log scale, which favours early ones. The network forecasts the failures in
    several windows of time after the origin, and learns a distant window only from campaigns that last
    through that window. Without many early origins, it would learn to expect the end of testing in the near
    windows, but never in the distant ones.
    """
    observations, earliest = len(history), _first_usable(history) + 1
    uniforms = rng.random(ORIGINS)
    shares = np.where(rng.random(ORIGINS) < 0.85, _EARLY_SHARE**uniforms, uniforms)
    origins = history.times[
        np.minimum(np.maximum(shares * observations, earliest).astype(int), observations - 1) - 1
    ]
    if history.kind == "events":
        # Users also forecast between failures, so some origins are moved to arbitrary times.
        arbitrary_times = np.maximum(shares * history.end, history.times[earliest - 1])
        return Sample(
            history, np.where(rng.random(ORIGINS) < 0.35, arbitrary_times, origins), history.failure_times
        )
    return Sample(history, origins, _random_failure_times(history, rng))


def tracker_sample(
    history: FailureHistory, rng: Generator, whole_project: bool, extra_origins: ArrayLike = ()
) -> Sample:
    """Return a sample of a tracker's log, whose times must be in days.

    Each origin lies a random time after a random number of bugs, so that its position does not reveal how the
    series ends. A whole project's origins are mostly spread over its length. `extra_origins` are added.
    """
    bug_times, log = history.failure_times, _in_random_format(history, rng)
    bugs_needed = np.clip(np.round(20 * np.exp(rng.normal(0, 0.6, ORIGINS))), 3, None).astype(int)
    time_reached = np.append(bug_times, np.inf)[np.minimum(bugs_needed - 1, len(bug_times))]
    weeks_later = 1.5 * (100 ** rng.random(ORIGINS) - 1) * (rng.random(ORIGINS) < 0.92)
    origins = time_reached + 7 * (weeks_later + rng.random(ORIGINS))
    if whole_project:
        origins = np.where(
            rng.random(ORIGINS) < 0.85, time_reached + history.end * rng.random(ORIGINS), origins
        )
    origins = np.append(origins, extra_origins)
    if log.kind == "grouped" or rng.random() < 0.3:
        # A user's file without a stated end is taken to end at its last bug. To imitate that, each origin is
        # moved forward to the next observation.
        origins = np.append(log.times, np.inf)[np.searchsorted(log.times, origins)]
    earliest = np.append(log.times, np.inf)[min(_first_usable(log), len(log))]
    return Sample(log, origins[(origins >= earliest) & (origins < log.end)], bug_times)


def as_failure_times(counts: FailureHistory, rng: Generator) -> FailureHistory:
    """Return a log of counts as a log of failure times, which are random within each interval."""
    return FailureHistory.from_failure_times(
        _random_failure_times(counts, rng), counts.end, unit=counts.unit, start=counts.start
    )


def without_calendar(sample: Sample) -> Sample:
    """Return the sample with its start date removed."""
    return sample._replace(log=replace(sample.log, start=None))


def varied(history: FailureHistory, other: FailureHistory, rng: Generator) -> FailureHistory:
    """Return a random variation of a history: busier or quieter, faster or slower, or merged with `other`.

    The times of both histories must be in days. There are few real series, and a network would memorise them
    unless they vary.
    """
    days, end = history.failure_times, history.end
    if rng.random() < 0.2 and len(days) > 20:
        days = days[rng.integers(1, 5) :]
    if rng.random() < 0.15:
        shift = _onset(history) - _onset(other) + rng.normal(0, 40)
        days, end = np.append(days, other.failure_times + shift), min(end, max(other.end + shift, days[2]))
        days = days[days <= end]
    # Stretch time and scale the number of bugs. Both vary smoothly between knots half a year apart.
    knots = np.arange(days.min() - 180 * rng.random(), end + 360, 180)
    pace = np.exp(rng.normal(0, 0.3) + rng.normal(0, 0.15, len(knots)))
    size = log_uniform(rng, 0.4, 1) if rng.random() < 0.65 else log_uniform(rng, 1, 3)
    if len(days) > 500 and rng.random() < 0.5:
        size = log_uniform(rng, 60 / len(days), 1)
    sizes = min(size, _MOST_BUGS / len(days)) * np.exp(rng.normal(0, 0.15, len(knots)))
    copies = (np.interp(days, knots, sizes) + rng.random(len(days))).astype(int)
    # Copies of a bug are scattered over weeks. If they all had the original's time, they would look like
    # bursts.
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
    """Return the time by which a fifth of the observations had been made."""
    return history.times[len(history) // 5]


def _first_usable(history: FailureHistory) -> int:
    """Return the index of the first observation that can be an origin.

    It is at least the third observation, and the history has a failure by then.
    """
    return max(_FEWEST_OBSERVATIONS - 1, int(np.searchsorted(history.cumulative, 1)))


def _in_random_format(history: FailureHistory, rng: Generator) -> FailureHistory:
    """Return the history in a random format: bug times, dates alone, or counts per day, week or month."""
    choice = rng.random()
    if choice < 0.48:
        return history
    if choice < 0.56:
        times, counts = np.unique(np.floor(history.failure_times), return_counts=True)
        return replace(history, times=times, counts=counts)
    width = 7.0 if choice < 0.88 else 1.0 if choice < 0.95 else 30.4 if choice < 0.98 else 14.0
    intervals = max(1, int(history.end // width))
    counts = np.bincount((history.times // width).astype(int), history.counts, intervals)[:intervals]
    ends = width * np.arange(1, intervals + 1)
    return replace(history, kind="grouped", times=ends, counts=counts, end=ends[-1])
