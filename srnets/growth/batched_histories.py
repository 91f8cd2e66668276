"""Histories of different lengths laid end to end, so that one array operation serves them all."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from srnets.history import Array

OBSERVATIONS_AT_ONCE = 50_000
# Small enough to stay in the processor's cache, which also bounds the memory of any batch.
_VALUES_AT_ONCE = 2**15


@dataclass(frozen=True)
class Piece:
    """Some histories: `x` and `y` hold a value for each observation, `lengths` one for each history."""

    x: Array
    y: Array
    lengths: Array

    def total(self, values: Array) -> Array:
        """The sum over each history."""
        return np.add.reduceat(values, np.cumsum(self.lengths) - self.lengths, axis=-1)

    def each(self, values: Array) -> Array:
        """Each history's value at each of its observations."""
        return np.repeat(values, self.lengths, axis=-1)


class Stack:
    def __init__(self, pairs: Sequence[tuple[Array, Array]]) -> None:
        self._x, self._y = (np.concatenate(column) for column in zip(*pairs, strict=True))
        self._lengths = np.array([len(x) for x, _ in pairs])
        self._starts = np.cumsum(self._lengths) - self._lengths

    def apply(self, function: Callable[[Piece, Array], Array], rows: Array, points: Array) -> Array:
        """One value for each of several points (rows, m, coordinates) of the histories in `rows`.

        `function` gets the points as (coordinates, m, histories), and returns (m, histories).
        """
        values = np.empty(points.shape[:2])
        for part in batches(self._lengths[rows] * points.shape[1], _VALUES_AT_ONCE):
            lengths = self._lengths[rows[part]]
            shifts = self._starts[rows[part]] - (np.cumsum(lengths) - lengths)
            places = np.arange(lengths.sum()) + np.repeat(shifts, lengths)
            piece = Piece(self._x[places], self._y[places], lengths)
            values[part] = function(piece, np.ascontiguousarray(points[part].T)).T
        return values


def batches(sizes: Array, budget: int) -> Iterator[slice]:
    """Runs of items whose sizes add up to at most the budget; a larger item is a run of its own."""
    ends, first = np.cumsum(sizes), 0
    while first < len(sizes):
        last = max(first + 1, int(np.searchsorted(ends, ends[first] - sizes[first] + budget, side="right")))
        yield slice(first, last)
        first = last


def rises_from_zero(values: Array) -> Array:
    """As np.diff(values, prepend=0), which takes several times as long on a short history."""
    rises = values.copy()
    rises[..., 1:] -= values[..., :-1]
    return rises


def least_squares(piece: Piece, fitted: Array) -> tuple[Array, Array]:
    """The multiple of `fitted` that is nearest to y, and the squared error left, in units of mean y."""
    scale = piece.total(fitted * piece.y) / piece.total(fitted**2)
    errors = piece.total((piece.each(scale) * fitted - piece.y) ** 2)
    return scale, errors * piece.lengths / piece.total(piece.y)
