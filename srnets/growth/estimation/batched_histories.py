"""This module joins failure histories of different lengths into one array, so NumPy can work on all at once.

Evaluating a growth model means fitting it to many histories, and each fit computes a loss at many candidate
values of the parameters. Computing those losses together is much faster than a Python loop over them.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from srnets.history import Array

# The growth models fit histories in groups of at most this many observations in all, and report progress
# after each group. The value was set by hand.
OBSERVATIONS_AT_ONCE = 50_000
# `StackedHistories.apply` computes at most this many values (observations times points) in one call, unless
# a single history needs more. The size was chosen to fit in the processor's cache, and it also bounds memory.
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
    """StackedHistories holds arrays x and y for many histories, and evaluates a loss on any of them."""

    def __init__(self, pairs: Sequence[tuple[Array, Array]]) -> None:
        self._x, self._y = (np.concatenate(column) for column in zip(*pairs, strict=True))
        self._lengths = np.array([len(x) for x, _ in pairs])
        self._starts = np.cumsum(self._lengths) - self._lengths

    def apply(self, function: Callable[[HistoryBatch, Array], Array], rows: Array, points: Array) -> Array:
        """Evaluate a function, such as a loss, at several points for each of the chosen histories.

        A point is one candidate vector of a model's parameters, whose entries are called coordinates.

        Args:
            function: It takes a batch of histories and their points as [coordinate, point, history], and
                returns its values as [point, history].
            rows: The indices of the chosen histories.
            points: The points, as [chosen history, point, coordinate].

        Returns:
            The values, as [chosen history, point].
        """
        values = np.empty(points.shape[:2])
        for row_slice in batches(self._lengths[rows] * points.shape[1], _VALUES_AT_ONCE):
            lengths = self._lengths[rows[row_slice]]
            # An offset is a history's start in the stacked arrays minus its start in this batch.
            index_offsets = self._starts[rows[row_slice]] - (np.cumsum(lengths) - lengths)
            indices = np.arange(lengths.sum()) + np.repeat(index_offsets, lengths)
            batch = HistoryBatch(self._x[indices], self._y[indices], lengths)
            values[row_slice] = function(batch, np.ascontiguousarray(points[row_slice].T)).T
        return values


def batches(sizes: Array, budget: int) -> Iterator[slice]:
    """Yield slices of consecutive items whose sizes add up to at most `budget`.

    An item that is larger than the budget gets a slice of its own.
    """
    cumulative_sizes, start = np.cumsum(sizes), 0
    while start < len(sizes):
        size_before_start = cumulative_sizes[start] - sizes[start]
        stop = max(start + 1, int(np.searchsorted(cumulative_sizes, size_before_start + budget, "right")))
        yield slice(start, stop)
        start = stop


def diff_from_zero(values: Array) -> Array:
    """Return np.diff(values, prepend=0), which NumPy itself computes several times slower on short arrays."""
    rises = values.copy()
    rises[..., 1:] -= values[..., :-1]
    return rises


def least_squares(batch: HistoryBatch, fitted: Array) -> tuple[Array, Array]:
    """Return, for each history, the factor c that minimises sum((c * fitted - y)^2), and that minimum.

    `fitted` holds a model's unscaled value for each observation. The minimum is divided by the mean of y, so
    that the optimiser can use the same convergence tolerance for histories with few and with many failures.
    """
    scale = batch.sum_by_history(fitted * batch.y) / batch.sum_by_history(fitted**2)
    errors = batch.sum_by_history((batch.per_observation(scale) * fitted - batch.y) ** 2)
    return scale, errors * batch.lengths / batch.sum_by_history(batch.y)
