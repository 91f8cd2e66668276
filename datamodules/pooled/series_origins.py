"""This module makes training samples for the neural networks that are trained on many failure histories.

A sample is a history together with forecast origins that are drawn at random within it. An origin is a time
from which the network must forecast, without seeing what came later. The other modules of this package call
`campaign_sample` for a test campaign, which is the record of one period of testing, and `tracker_sample` for
a bug tracker's log of a release or a project. `random_variation` is data augmentation for such logs.

A history of the kind "events" has the time of each failure, and a "grouped" history has only a count for each
interval. An observation is one distinct failure time or one interval.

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
ORIGINS_PER_HISTORY = 16
# An origin should have at least this many observations up to it, for the network to forecast from.
_FEWEST_OBSERVATIONS = 3
# Most of a campaign's origins are drawn between this fraction of the campaign and its end.
_EARLY_SHARE = 0.14
# A random variation of a history has at most about this many bugs.
_MOST_BUGS = 12_000


class Sample(NamedTuple):
    """A Sample is one history to train on, with forecast origins in it. Times are in the history's unit.

    Attributes:
        log: The whole history, in a format that a user might have, such as failure times or weekly counts.
            The network sees the part before each origin.
        origins: The times from which the network must forecast.
        failure_times: The time of every failure. The counts that the network must forecast are computed from
            these times. If `log` has only counts, these are the exact times from which the counts were made
            or, if those are unknown, random times within each interval.
        release_times: The release day that was planned at each origin, or NaN where none was planned. It is
            None if the sample sets no such days.
    """

    log: FailureHistory
    origins: Array
    failure_times: Array
    release_times: Array | None = None


def campaign_sample(history: FailureHistory, rng: Generator) -> Sample:
    """Return a sample of a test campaign. Most of its origins are the times of observations.

    Most origins are uniform on a log scale, which favours early origins. The network forecasts the failures
    in several windows of time after the origin, and is trained on a window only if the campaign lasts through
    that window. So only early origins give examples of forecasting far ahead to the last part of a campaign,
    when testing winds down. Without many of them, the network would learn that testing may wind down soon,
    but not that it may do so much later.
    """
    observation_count, min_observations = len(history), _first_usable(history) + 1
    uniform_draws = rng.random(ORIGINS_PER_HISTORY)
    elapsed_fractions = np.where(
        rng.random(ORIGINS_PER_HISTORY) < 0.85, _EARLY_SHARE**uniform_draws, uniform_draws
    )
    observations_seen = np.maximum(elapsed_fractions * observation_count, min_observations).astype(int)
    # Leave at least one observation after each origin.
    origins = history.times[np.minimum(observations_seen, observation_count - 1) - 1]
    if history.kind == "events":
        # Users also forecast between failures, so some origins are moved to arbitrary times.
        arbitrary_times = np.maximum(elapsed_fractions * history.end, history.times[min_observations - 1])
        return Sample(
            history,
            np.where(rng.random(ORIGINS_PER_HISTORY) < 0.35, arbitrary_times, origins),
            history.failure_times,
        )
    return Sample(history, origins, _random_failure_times(history, rng))


def tracker_sample(
    history: FailureHistory, rng: Generator, whole_project: bool, extra_origins: ArrayLike = ()
) -> Sample:
    """Return a sample of a bug tracker's log.

    Each origin lies a random time after the log reaches a random number of bugs. It is not placed at a
    fraction of the log's length, because its position would then reveal to the network when the log ends.

    Args:
        history: The time of each bug, in days.
        rng: The source of random numbers.
        whole_project: Whether the log covers a whole project rather than one release. If so, that random time
            is, for most origins, uniform between 0 and the log's length.
        extra_origins: Further times to use as origins, besides the random ones.
    """
    bug_times, log = history.failure_times, _in_random_format(history, rng)
    # The number of bugs is log-normal with a median of 20. If the log never has so many bugs, the origin is
    # infinite, and is dropped at the end of this function.
    bugs_needed = np.clip(np.round(20 * np.exp(rng.normal(0, 0.6, ORIGINS_PER_HISTORY))), 3, None).astype(int)
    time_of_needed_bug = np.append(bug_times, np.inf)[np.minimum(bugs_needed - 1, len(bug_times))]
    # The delay is up to about 150 weeks, with short delays the most likely, and is zero for 8% of the
    # origins. The next line adds a random part of a week.
    weeks_later = (
        1.5 * (100 ** rng.random(ORIGINS_PER_HISTORY) - 1) * (rng.random(ORIGINS_PER_HISTORY) < 0.92)
    )
    origins = time_of_needed_bug + 7 * (weeks_later + rng.random(ORIGINS_PER_HISTORY))
    if whole_project:
        origins = np.where(
            rng.random(ORIGINS_PER_HISTORY) < 0.85,
            time_of_needed_bug + history.end * rng.random(ORIGINS_PER_HISTORY),
            origins,
        )
    origins = np.append(origins, extra_origins)
    if log.kind == "grouped" or rng.random() < 0.3:
        # A user's file without a stated end is taken to end at its last bug. To imitate that, the origins
        # of some logs are moved forward to the next observation. In a log of counts they always are, because
        # an origin must be the end of an interval.
        origins = np.append(log.times, np.inf)[np.searchsorted(log.times, origins)]
    earliest_origin = np.append(log.times, np.inf)[min(_first_usable(log), len(log))]
    return Sample(log, origins[(origins >= earliest_origin) & (origins < log.end)], bug_times)


def as_failure_times(counts: FailureHistory, rng: Generator) -> FailureHistory:
    """Return a log of counts as a log of failure times, which are random within each interval."""
    return FailureHistory.from_failure_times(
        _random_failure_times(counts, rng), counts.end, unit=counts.unit, start=counts.start
    )


def without_calendar(sample: Sample) -> Sample:
    """Return the sample with its start date removed, to imitate data that has no calendar dates."""
    return sample._replace(log=replace(sample.log, start=None))


def random_variation(history: FailureHistory, other: FailureHistory, rng: Generator) -> FailureHistory:
    """Return a random variation of a history: busier or quieter, faster or slower, or merged with `other`.

    The times of both histories must be in days. There are few real bug logs, and a network would memorise
    them if they were not varied.
    """
    bug_days, end = history.failure_times, history.end
    # Sometimes drop the first few bugs.
    if rng.random() < 0.2 and len(bug_days) > 20:
        bug_days = bug_days[rng.integers(1, 5) :]
    # Sometimes add the other history's bugs, shifted so that both histories ramp up at about the same time.
    if rng.random() < 0.15:
        shift = _ramp_up_time(history) - _ramp_up_time(other) + rng.normal(0, 40)
        end = min(end, max(other.end + shift, bug_days[2]))
        bug_days = np.append(bug_days, other.failure_times + shift)
        bug_days = bug_days[bug_days <= end]
    # Stretch time and scale the number of bugs. Each of the two factors is drawn anew at knots half a year
    # apart, so it drifts over the history.
    knots = np.arange(bug_days.min() - 180 * rng.random(), end + 360, 180)
    time_stretches = np.exp(rng.normal(0, 0.3) + rng.normal(0, 0.15, len(knots)))
    overall_bug_factor = log_uniform(rng, 0.4, 1) if rng.random() < 0.65 else log_uniform(rng, 1, 3)
    # A large history has an even chance of being thinned out, down to as few as about 60 bugs.
    if len(bug_days) > 500 and rng.random() < 0.5:
        overall_bug_factor = log_uniform(rng, 60 / len(bug_days), 1)
    bug_factors = min(overall_bug_factor, _MOST_BUGS / len(bug_days)) * np.exp(
        rng.normal(0, 0.15, len(knots))
    )
    # Round at random, so that a factor of 0.4 keeps a bug with a probability of 40%.
    copies_per_bug = (np.interp(bug_days, knots, bug_factors) + rng.random(len(bug_days))).astype(int)
    # The extra copies of a bug are scattered over a few weeks. If they all had the original's time, they
    # would look like bursts. A copy that would fall before the first bug is reflected to after it.
    duplicate_days = np.repeat(bug_days, np.maximum(copies_per_bug - 1, 0))
    duplicate_days = (
        np.abs(duplicate_days + rng.laplace(0, 8, len(duplicate_days)) - bug_days.min()) + bug_days.min()
    )
    new_bug_days = np.append(bug_days[copies_per_bug > 0], duplicate_days[duplicate_days < end])
    if len(new_bug_days) < _FEWEST_OBSERVATIONS:
        return history
    stretched_days = np.interp(np.append(new_bug_days, end), knots, 180 * np.cumsum(time_stretches))
    # Sometimes add strays, which are a few bugs long before the rest, as real trackers have. The last element
    # of `stretched_days` is the end of observation. `dated_log` builds a history from times in days.
    return dated_log(with_strays(rng, stretched_days[:-1], chance=0.08), stretched_days[-1])


def _random_failure_times(history: FailureHistory, rng: Generator) -> Array:
    """Return a time for each failure of a grouped history, drawn uniformly within the failure's interval."""
    counts, widths = history.counts.astype(int), np.diff(history.times, prepend=0)
    return np.sort(
        np.repeat(history.times, counts) - np.repeat(widths, counts) * rng.random(history.failures)
    )


def _ramp_up_time(history: FailureHistory) -> float:
    """Return the time by which a fifth of the observations had been made."""
    return history.times[len(history) // 5]


def _first_usable(history: FailureHistory) -> int:
    """Return the index of the first observation that can be an origin.

    That is the third observation, or the first one with a failure if that comes later.
    """
    return max(_FEWEST_OBSERVATIONS - 1, int(np.searchsorted(history.cumulative, 1)))


def _in_random_format(history: FailureHistory, rng: Generator) -> FailureHistory:
    """Return the history in a random format: bug times, dates alone, or counts per day, week or month."""
    format_draw = rng.random()
    if format_draw < 0.48:
        return history
    if format_draw < 0.56:
        # Keep each bug's date, but not its time of day.
        times, counts = np.unique(np.floor(history.failure_times), return_counts=True)
        return replace(history, times=times, counts=counts)
    # Count the bugs per week, day, month or fortnight. An incomplete last interval is dropped.
    interval_days = (
        7.0 if format_draw < 0.88 else 1.0 if format_draw < 0.95 else 30.4 if format_draw < 0.98 else 14.0
    )
    interval_count = max(1, int(history.end // interval_days))
    interval_indices = (history.times // interval_days).astype(int)
    counts = np.bincount(interval_indices, history.counts, interval_count)[:interval_count]
    ends = interval_days * np.arange(1, interval_count + 1)
    return replace(history, kind="grouped", times=ends, counts=counts, end=ends[-1])
