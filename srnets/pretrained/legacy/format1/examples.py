"""This module makes training batches for the network in `auto`'s weights files of format 1.

An origin is a time in a finished history from which the network must forecast. A horizon is how far ahead of
the origin it forecasts. An example holds the features at one origin, and the failures that followed by each
of several horizons. The constants were set by hand.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from srnets.datamodules.pooled.series_origins import Sample
from srnets.history import Array, FailureHistory
from srnets.pretrained.legacy.format1.mixture import horizon_basis
from srnets.pretrained.stepping.features import unit_free_features

_ORIGINS = 12
_HORIZONS_BETWEEN = np.array([1, 0.5, 0.25])


class Format1Examples(NamedTuple):
    """Format1Examples holds training examples for the network of format 1.

    Attributes:
        features: The network's inputs, as [origin, feature].
        log_size: The log of the rough forecast that the network corrects, as [origin].
        horizon: The scored horizons, as multiples of the time up to the origin, as [origin, horizon].
        new: The true new failures by each horizon, as [origin, horizon].
        so_far: The failures before the origin, as [origin, 1].
    """

    features: Array
    log_size: Array
    horizon: Array
    new: Array
    so_far: Array


def draw_examples(history: FailureHistory, origins: int, rng: Generator) -> Format1Examples:
    """Return examples at a number of random origins in one history.

    Each origin has six horizons: the next observation, three random ones, the history's end, and a random
    part of the time to the next observation.
    """
    observations = len(history)
    earliest = max(3, int(np.searchsorted(history.cumulative, 1)) + 1)
    # Most origins lie where decisions are made: after the first fifth.
    first = np.where(rng.random(origins) < 0.75, max(earliest, observations // 5), earliest)
    seen = rng.integers(np.minimum(first, observations - 1), observations)
    between = rng.random((origins, len(_HORIZONS_BETWEEN))) ** _HORIZONS_BETWEEN
    spread = np.hstack([np.zeros((origins, 1)), between, np.ones((origins, 1))])
    origin_times = history.times[seen - 1]
    if history.kind == "grouped":
        steps = np.round((observations - seen[:, None]) ** spread).astype(int)
        times = history.times[seen[:, None] - 1 + steps]
    else:
        seen, origin_times = _with_quiet_time(history, seen, rng)
        # Horizons must not be failure times, or the network would learn that a failure always comes.
        longest = (history.end - origin_times)[:, None]
        shortest = np.minimum((origin_times / seen * np.exp(rng.normal(-0.3, 1, origins)))[:, None], longest)
        times = origin_times[:, None] + shortest * (longest / shortest) ** spread
    cumulative = np.append(0, history.cumulative)
    new = (
        cumulative[np.searchsorted(history.times, times * (1 + 1e-12), side="right")] - cumulative[seen, None]
    )
    horizon = times / origin_times[:, None] - 1
    # Users often ask about less than one interval, within which the failures may lie anywhere.
    part = 0.01 ** rng.random((origins, 1))
    horizon, new = (
        np.hstack([horizon, part * horizon[:, :1]]),
        np.hstack([new, rng.binomial(new[:, :1].astype(int), part)]),
    )
    columns = (*unit_free_features(history, seen, origin_times), horizon, new, cumulative[seen, None])
    return Format1Examples(*(column.astype(np.float32) for column in columns))


def make_batch(samples: Iterable[Sample], rng: Generator) -> tuple[Array, ...]:
    """Return the arrays that `CampaignNetwork.loss` takes. The samples' own origins are not used."""
    batch = joined(draw_examples(sample.log, _ORIGINS, rng) for sample in samples)
    return (
        batch.features,
        batch.log_size,
        horizon_basis(batch.horizon).astype(np.float32),
        batch.new,
        batch.so_far,
    )


def joined(parts: Iterable[Format1Examples]) -> Format1Examples:
    """Return several sets of examples as one."""
    return Format1Examples(*map(np.concatenate, zip(*parts, strict=True)))


def _with_quiet_time(history: FailureHistory, seen: Array, rng: Generator) -> tuple[Array, Array]:
    """Move some origins from a failure to a random time, since users also forecast between failures."""
    random_times = rng.uniform(history.times[2], history.end, len(seen))
    origin_times = np.where(rng.random(len(seen)) < 0.35, random_times, history.times[seen - 1])
    return np.searchsorted(history.times, origin_times, side="right"), origin_times
