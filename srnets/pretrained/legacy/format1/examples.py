"""Training examples: origins drawn from a finished history, and what followed them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from srnets.datamodules.pooled.series_origins import Lesson
from srnets.history import Array, FailureHistory
from srnets.pretrained.legacy.format1.mixture import reach_basis
from srnets.pretrained.stepping.features import describe

_ORIGINS = 12
_HORIZONS_BETWEEN = np.array([1, 0.5, 0.25])


class Examples(NamedTuple):
    features: Array
    log_size: Array
    reach: Array
    new: Array
    so_far: Array


def draw_examples(history: FailureHistory, origins: int, rng: Generator) -> Examples:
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
    reach = times / ends[:, None] - 1
    # Missions are often shorter than an interval, whose failures may lie anywhere in it.
    part = 0.01 ** rng.random((origins, 1))
    reach, new = (
        np.hstack([reach, part * reach[:, :1]]),
        np.hstack([new, rng.binomial(new[:, :1].astype(int), part)]),
    )
    columns = (*describe(history, seen, ends), reach, new, totals[seen, None])
    return Examples(*(column.astype(np.float32) for column in columns))


def make_batch(lessons: Iterable[Lesson], rng: Generator) -> tuple[Array, ...]:
    batch = joined(draw_examples(lesson.log, _ORIGINS, rng) for lesson in lessons)
    return (
        batch.features,
        batch.log_size,
        reach_basis(batch.reach).astype(np.float32),
        batch.new,
        batch.so_far,
    )


def joined(parts: Iterable[Examples]) -> Examples:
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def _with_quiet_time(history: FailureHistory, seen: Array, rng: Generator) -> tuple[Array, Array]:
    """Move some origins to moments drawn on the clock, as a user's "today" is."""
    moments = rng.uniform(history.times[2], history.end, len(seen))
    ends = np.where(rng.random(len(seen)) < 0.35, moments, history.times[seen - 1])
    return np.searchsorted(history.times, ends, side="right"), ends
