"""Training examples: origins drawn from a finished history, and what followed them."""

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
    features: Array
    log_size: Array
    horizon: Array
    new: Array
    so_far: Array


def draw_examples(history: FailureHistory, origins: int, rng: Generator) -> Format1Examples:
    """Each origin is scored one step ahead, at the end, at three horizons between, and within the step."""
    total = len(history)
    earliest = max(3, int(np.searchsorted(history.cumulative, 1)) + 1)
    # Most origins lie where decisions are made: after the first fifth.
    first = np.where(rng.random(origins) < 0.75, max(earliest, total // 5), earliest)
    seen = rng.integers(np.minimum(first, total - 1), total)
    between = rng.random((origins, len(_HORIZONS_BETWEEN))) ** _HORIZONS_BETWEEN
    spread = np.hstack([np.zeros((origins, 1)), between, np.ones((origins, 1))])
    ends = history.times[seen - 1]
    if history.kind == "grouped":
        steps = np.round((total - seen[:, None]) ** spread).astype(int)
        times = history.times[seen[:, None] - 1 + steps]
    else:
        seen, ends = _with_quiet_time(history, seen, rng)
        # Horizons are not failure times: that would teach the network that one always comes.
        longest = (history.end - ends)[:, None]
        shortest = np.minimum((ends / seen * np.exp(rng.normal(-0.3, 1, origins)))[:, None], longest)
        times = ends[:, None] + shortest * (longest / shortest) ** spread
    totals = np.append(0, history.cumulative)
    new = totals[np.searchsorted(history.times, times * (1 + 1e-12), side="right")] - totals[seen, None]
    horizon = times / ends[:, None] - 1
    # Missions are often shorter than an interval, whose failures may lie anywhere in it.
    part = 0.01 ** rng.random((origins, 1))
    horizon, new = (
        np.hstack([horizon, part * horizon[:, :1]]),
        np.hstack([new, rng.binomial(new[:, :1].astype(int), part)]),
    )
    columns = (*unit_free_features(history, seen, ends), horizon, new, totals[seen, None])
    return Format1Examples(*(column.astype(np.float32) for column in columns))


def make_batch(samples: Iterable[Sample], rng: Generator) -> tuple[Array, ...]:
    batch = joined(draw_examples(sample.log, _ORIGINS, rng) for sample in samples)
    return (
        batch.features,
        batch.log_size,
        horizon_basis(batch.horizon).astype(np.float32),
        batch.new,
        batch.so_far,
    )


def joined(parts: Iterable[Format1Examples]) -> Format1Examples:
    return Format1Examples(*map(np.concatenate, zip(*parts, strict=True)))


def _with_quiet_time(history: FailureHistory, seen: Array, rng: Generator) -> tuple[Array, Array]:
    """Move some origins to moments drawn on the clock, as a user's "today" is."""
    moments = rng.uniform(history.times[2], history.end, len(seen))
    ends = np.where(rng.random(len(seen)) < 0.35, moments, history.times[seen - 1])
    return np.searchsorted(history.times, ends, side="right"), ends
