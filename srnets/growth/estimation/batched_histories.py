"""This module joins histories of different lengths into one array, so that NumPy works on all at once."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from srnets.history import Array

OBSERVATIONS_AT_ONCE = 50_000
# A batch is limited to this many values, which fit in the processor's cache. The limit also bounds memory.
_VALUES_AT_ONCE = 2**15


@dataclass(frozen=True)
class HistoryBatch:
    """A HistoryBatch holds the observations of several histories, one history after another.

    `x` and `y` hold two values for each observation, such as its time and its count. `lengths` holds the
    number of observations of each history.
    """

    x: Array
    y: Array
    lengths: Array

    def sum_by_history(self, values: Array) -> Array:
        """Return the sum of the values over each history's observations."""
        return np.add.reduceat(values, np.cumsum(self.lengths) - self.lengths, axis=-1)

    def per_observation(self, values: Array) -> Array:
        """Repeat each history's value once for each of its observations."""
        return np.repeat(values, self.lengths, axis=-1)


class StackedHistories:
    """StackedHistories holds the (x, y) pairs of many histories, and evaluates a function on any of them."""

    def __init__(self, pairs: Sequence[tuple[Array, Array]]) -> None:
        self._x, self._y = (np.concatenate(column) for column in zip(*pairs, strict=True))
        self._lengths = np.array([len(x) for x, _ in pairs])
        self._starts = np.cumsum(self._lengths) - self._lengths

    def apply(self, function: Callable[[HistoryBatch, Array], Array], rows: Array, points: Array) -> Array:
        """Return the function's value at several points for each of the histories numbered `rows`.

        `points` has the shape [history, point, coordinate], and the result [history, point]. The function is
        given a batch and the points transposed, [coordinate, point, history], and returns [point, history].
        """
        values = np.empty(points.shape[:2])
        for part in batches(self._lengths[rows] * points.shape[1], _VALUES_AT_ONCE):
            lengths = self._lengths[rows[part]]
            shifts = self._starts[rows[part]] - (np.cumsum(lengths) - lengths)
            indices = np.arange(lengths.sum()) + np.repeat(shifts, lengths)
            batch = HistoryBatch(self._x[indices], self._y[indices], lengths)
            values[part] = function(batch, np.ascontiguousarray(points[part].T)).T
        return values


def batches(sizes: Array, budget: int) -> Iterator[slice]:
    """Yield slices of consecutive items whose sizes add up to at most `budget`.

    An item that is larger than the budget gets a slice of its own.
    """
    ends, first = np.cumsum(sizes), 0
    while first < len(sizes):
        last = max(first + 1, int(np.searchsorted(ends, ends[first] - sizes[first] + budget, side="right")))
        yield slice(first, last)
        first = last


def rises_from_zero(values: Array) -> Array:
    """Return np.diff(values, prepend=0), which NumPy itself computes several times slower on short arrays."""
    rises = values.copy()
    rises[..., 1:] -= values[..., :-1]
    return rises


def least_squares(batch: HistoryBatch, fitted: Array) -> tuple[Array, Array]:
    """Return, for each history, the factor that brings `fitted` nearest to y, and the squared error left.

    The error is divided by the mean of y, so that one tolerance suits histories of every size.
    """
    scale = batch.sum_by_history(fitted * batch.y) / batch.sum_by_history(fitted**2)
    errors = batch.sum_by_history((batch.per_observation(scale) * fitted - batch.y) ** 2)
    return scale, errors * batch.lengths / batch.sum_by_history(batch.y)
