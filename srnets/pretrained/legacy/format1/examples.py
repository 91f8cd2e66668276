"""This module makes training batches for the oldest network of the pretrained model `auto`.

That network is stored in weights files of format 1. When a user trains such a file further,
`legacy/fine_tuning.py` gets the batches from `make_batch`.

Examples are cut from a recorded or simulated history of failures. A forecast origin is a time in the history
from which the network must forecast, and a horizon is how far ahead of the origin it forecasts. An example
holds the features at one origin, and the number of failures that followed within each of several horizons. An
observation is one failure time or, in a history of counts, one interval.

All the numeric constants in this module were set by hand.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from srnets.datamodules.pooled.series_origins import Sample
from srnets.history import Array, FailureHistory
from srnets.pretrained.legacy.format1.mixture import horizon_basis
from srnets.pretrained.stepping.features import unit_free_features

_ORIGINS_PER_HISTORY = 12
# Each origin gets three random horizons, whose positions between the shortest horizon (0) and the longest (1)
# are uniform random numbers raised to these powers. A power below 1 favours long horizons.
_RANDOM_HORIZON_POWERS = np.array([1, 0.5, 0.25])


class Format1Examples(NamedTuple):
    """Format1Examples holds training examples for the network of format 1.

    Attributes:
        features: The network's inputs, as [origin, feature].
        log_size: The log of a rough forecast of the new failures, as [origin]. `unit_free_features` computes
            it from the history, and the network predicts a correction to it.
        horizon: The horizons, as multiples of the time up to the origin, as [origin, horizon].
        new: The true number of failures between the origin and each horizon, as [origin, horizon].
        so_far: The number of failures up to the origin, as [origin, 1].
    """

    features: Array
    log_size: Array
    horizon: Array
    new: Array
    so_far: Array


def draw_examples(history: FailureHistory, origin_count: int, rng: Generator) -> Format1Examples:
    """Return examples at `origin_count` random forecast origins in one history.

    Each origin has six horizons. The first is one interval in a history of counts, and about one mean gap
    between failures in a history of failure times. The fifth reaches to the history's end, and the three
    between are random. The sixth is a random fraction of the first.
    """
    observation_count = len(history)
    # An origin must come after at least three observations, and after the first failure.
    fewest_seen = max(3, int(np.searchsorted(history.cumulative, 1)) + 1)
    # Users seldom forecast from the very start of testing, so three quarters of the origins also skip the
    # first fifth of the observations.
    skips_start = rng.random(origin_count) < 0.75
    lower_bounds = np.where(skips_start, max(fewest_seen, observation_count // 5), fewest_seen)
    # This is the number of observations up to each origin.
    seen_counts = rng.integers(np.minimum(lower_bounds, observation_count - 1), observation_count)
    # A position places a horizon on a log scale, from the shortest horizon at 0 to the longest at 1.
    random_positions = rng.random((origin_count, len(_RANDOM_HORIZON_POWERS))) ** _RANDOM_HORIZON_POWERS
    positions = np.hstack([np.zeros((origin_count, 1)), random_positions, np.ones((origin_count, 1))])
    origin_times = history.times[seen_counts - 1]
    if history.kind == "grouped":
        intervals_ahead = np.round((observation_count - seen_counts[:, None]) ** positions).astype(int)
        times = history.times[seen_counts[:, None] - 1 + intervals_ahead]
    else:
        seen_counts, origin_times = _moved_between_failures(history, seen_counts, rng)
        # The shortest horizon is a random multiple of the mean gap. If it ended at the next failure, the
        # network would learn that a failure always comes within it.
        longest_horizon = (history.end - origin_times)[:, None]
        random_gaps = origin_times / seen_counts * np.exp(rng.normal(-0.3, 1, origin_count))
        shortest_horizon = np.minimum(random_gaps[:, None], longest_horizon)
        times = origin_times[:, None] + shortest_horizon * (longest_horizon / shortest_horizon) ** positions
    cumulative = np.append(0, history.cumulative)
    failures_so_far = cumulative[seen_counts, None]
    # The tiny margin includes an observation at the very end of a horizon, despite rounding.
    observations_by_horizon = np.searchsorted(history.times, times * (1 + 1e-12), side="right")
    new_failures = cumulative[observations_by_horizon] - failures_so_far
    horizons = times / origin_times[:, None] - 1
    # Users often ask about less than one interval, so add a horizon of 1% to 100% of the shortest one. Its
    # count is binomial, as if the failures within the shortest horizon came at uniformly random times.
    fractions = 0.01 ** rng.random((origin_count, 1))
    horizons = np.hstack([horizons, fractions * horizons[:, :1]])
    new_failures = np.hstack([new_failures, rng.binomial(new_failures[:, :1].astype(int), fractions)])
    features, log_size = unit_free_features(history, seen_counts, origin_times)
    columns = (features, log_size, horizons, new_failures, failures_so_far)
    return Format1Examples(*(column.astype(np.float32) for column in columns))


def make_batch(samples: Iterable[Sample], rng: Generator) -> tuple[Array, ...]:
    """Return the arrays that the loss of the format 1 network takes.

    They are the fields of `Format1Examples`, except that each horizon is expanded into the basis functions of
    a curve that is piecewise linear in the log of the horizon.

    Each sample holds a history, `log`, and forecast origins that were chosen for the newer networks. Those
    origins are ignored, and `draw_examples` draws others.
    """
    batch = _concatenated(draw_examples(sample.log, _ORIGINS_PER_HISTORY, rng) for sample in samples)
    return (
        batch.features,
        batch.log_size,
        horizon_basis(batch.horizon).astype(np.float32),
        batch.new,
        batch.so_far,
    )


def _concatenated(parts: Iterable[Format1Examples]) -> Format1Examples:
    """Return several sets of examples as one."""
    return Format1Examples(*map(np.concatenate, zip(*parts, strict=True)))


def _moved_between_failures(
    history: FailureHistory, seen_counts: Array, rng: Generator
) -> tuple[Array, Array]:
    """Move 35% of the origins from a failure to a random time, since users also forecast between failures.

    Return the number of observations up to each origin, and each origin's time.
    """
    random_times = rng.uniform(history.times[2], history.end, len(seen_counts))
    origin_times = np.where(rng.random(len(seen_counts)) < 0.35, random_times, history.times[seen_counts - 1])
    return np.searchsorted(history.times, origin_times, side="right"), origin_times
