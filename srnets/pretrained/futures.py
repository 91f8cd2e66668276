"""Futures of a history: a count for each window, and the failures' places within it."""

from abc import ABC, abstractmethod

import numpy as np

from srnets.history import Array
from srnets.pretrained.random_numbers import PATHS, RandomNumbers

# Up to 16 failures of a window are placed one by one. Of more, so are the first four and twelve others,
# and the rest lie evenly between those.
_KNOTS = np.arange(18)
_KNOT_SHARES = (np.maximum(_KNOTS - 4, 0) / (_KNOTS[-1] - 4)) ** 2
COUNTS, _FIRST_POSITION, _POSITIONS, FACTOR_SCORES, WINDOW_SCORES = range(5)
"""What each stream of random numbers is for."""


class Futures(ABC):
    """`PATHS` futures of one history. A reach is a wait over the history's age, as the windows' `edges` are.

    Each window has random numbers of its own, so a path is the same whatever is asked of it. Past the last
    window a path's rate fades as 1 / reach.
    """

    def __init__(self, edges: Array, random: RandomNumbers) -> None:
        self._edges, self._random = edges, random
        self._last_asked: tuple[bytes, Array] | None = None

    def counts_by(self, horizons: Array) -> Array:
        """New failures: a row for each path, a column for each reach."""
        # A point and its interval ask for the same reaches in turn.
        if self._last_asked is None or self._last_asked[0] != horizons.tobytes():
            self._last_asked = horizons.tobytes(), self._counts_by(horizons)
        return self._last_asked[1]

    def _counts_by(self, horizons: Array) -> Array:
        edges, counts = self._edges, np.empty((PATHS, len(horizons)))
        windows = np.maximum(self._closing_edge(horizons) - 1, 0)
        self._total(min(windows.max() + 1, len(edges) - 1))
        for window in np.unique(windows):
            asked = windows == window
            if window == len(edges) - 1:
                within = np.floor(self._tail_rate()[:, None] * np.log(horizons[asked] / edges[-1]))
            else:
                shares = (horizons[asked] - edges[window]) / (edges[window + 1] - edges[window])
                within = self._counts_within(window, np.clip(shares, 0, 1))
            counts[:, asked] = self._total(window)[:, None] + within
        return counts

    def horizons_of(self, ranks: Array) -> Array:
        """When each of the next failures comes on each path; infinity if it never does."""
        edges, horizons = self._edges, np.full((PATHS, len(ranks)), np.inf)
        for window in range(len(edges) - 1):
            before, after = self._total(window), self._total(window + 1)
            paths, asked = np.nonzero((before[:, None] < ranks) & (ranks <= after[:, None]))
            if len(paths):
                knots, positions = self._knots(window)
                shares = _interpolate_rows(
                    knots[paths], positions[paths], (ranks[asked] - before[paths])[:, None]
                )[:, 0]
                horizons[paths, asked] = edges[window] + shares * (edges[window + 1] - edges[window])
            if after.min() >= ranks.max():
                return horizons
        lacking = ranks - self._total(len(edges) - 1)[:, None]
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            return np.where(lacking > 0, edges[-1] * np.exp(lacking / self._tail_rate()[:, None]), horizons)

    def window_ends_to(self, horizon: float) -> Array:
        """From 0 through the window that holds the reach."""
        return self._edges[: self._closing_edge(horizon) + 1]

    def _closing_edge(self, horizons: Array | float) -> Array:
        """The place of the edge that ends each reach's window. Rounding does not push a reach past it."""
        return np.asarray(np.searchsorted(self._edges, horizons * (1 - 1e-14)))

    @abstractmethod
    def _total(self, windows: int) -> Array:
        """Each path's new failures in the first windows."""

    def _count(self, window: int) -> Array:
        return self._total(window + 1) - self._total(window)

    def _tail_rate(self) -> Array:
        return self._count(len(self._edges) - 2) / np.log(self._edges[-1] / self._edges[-2])

    def _counts_within(self, window: int, shares: Array) -> Array:
        counts = np.repeat(self._count(window)[:, None], len(shares), axis=1)
        inside = (shares > 0) & (shares < 1 - 1e-12)
        counts[:, shares == 0] = 0
        if inside.any():
            knots, positions = self._knots(window)
            counts[:, inside] = np.minimum(
                np.floor(_interpolate_rows(positions, knots, shares[inside])), counts[:, inside]
            )
        return counts

    def _knots(self, window: int) -> tuple[Array, Array]:
        """Ranks from 0 to the count plus one, and their places from 0 to 1: uniform order statistics."""
        counts = self._count(window)[:, None]
        ranks = np.minimum(_KNOTS, counts + 1) + np.floor(
            np.maximum(counts + 1 - _KNOTS[-1], 0) * _KNOT_SHARES
        )
        first = -np.log(self._random.levels(window, _FIRST_POSITION))
        gaps = np.column_stack(
            [np.zeros(PATHS), first, self._random.gammas(np.diff(ranks[:, 1:]), window, _POSITIONS)]
        )
        positions = np.cumsum(gaps, axis=1)
        return ranks, positions / positions[:, -1:]


class MixedFutures(Futures):
    """Every other path is the second's."""

    def __init__(self, first: Futures, second: Futures) -> None:
        super().__init__(np.union1d(first._edges, second._edges), first._random)
        self._first, self._second, self._odd = first, second, np.arange(PATHS)[:, None] % 2 == 1

    def _counts_by(self, horizons: Array) -> Array:
        return np.where(self._odd, self._second.counts_by(horizons), self._first.counts_by(horizons))

    def horizons_of(self, ranks: Array) -> Array:
        return np.where(self._odd, self._second.horizons_of(ranks), self._first.horizons_of(ranks))

    def _total(self, windows: int) -> Array:
        return self._counts_by(self._edges[[windows]])[:, 0]


def _interpolate_rows(known: Array, values: Array, at: Array) -> Array:
    """`np.interp` for each row, where every `at` lies below the row's last `known`."""
    at = np.broadcast_to(at, (len(known), at.shape[-1]))
    left = (known.T[1:, :, None] <= at).sum(axis=0)
    x0, x1, y0, y1 = (
        np.take_along_axis(row, left + step, axis=1) for row in (known, values) for step in (0, 1)
    )
    return y0 + (at - x0) / (x1 - x0) * (y1 - y0)
