"""This module turns sampled failure counts into paths that can be read at any time.

A future, or path, is one simulated course of the failures after a history ends. The time after that end is
divided into consecutive windows, and a network samples only the number of failures in each window. This
module spreads each window's failures uniformly at random within it.

Time is a relative horizon throughout: the time after the end of the history, divided by the history's length.
"""

from abc import ABC, abstractmethod

import numpy as np

from srnets.history import Array
from srnets.pretrained.random_numbers import PATHS, RandomNumbers

# A knot is a failure whose position in its window is drawn at random. If a window has up to 16 failures, all
# are knots. If it has more, the first four failures and twelve others are knots, and the rest lie evenly
# between the knots. The window's two edges make 18 knots in all.
_KNOTS = np.arange(18)
_KNOT_SHARES = (np.maximum(_KNOTS - 4, 0) / (_KNOTS[-1] - 4)) ** 2
# These keys give each use of random numbers a stream of its own. Saved forecasts depend on their values.
COUNTS, _FIRST_POSITION, _POSITIONS, FACTOR_SCORES, WINDOW_SCORES = range(5)


class Futures(ABC):
    """Futures holds `PATHS` sampled futures of one history. A subclass supplies the counts per window.

    Each window has its own random numbers, so a path is the same whichever times are asked for. After the
    last window, a path's failure rate falls as 1 / horizon.

    Args:
        edges: The rising relative horizons that bound the windows, starting with 0.
        random: The source of the random numbers.
    """

    def __init__(self, edges: Array, random: RandomNumbers) -> None:
        self._edges, self._random = edges, random
        self._last_asked: tuple[bytes, Array] | None = None

    def counts_by(self, horizons: Array) -> Array:
        """Return the number of new failures by each relative horizon, as [path, horizon]."""
        # The last answer is cached, because a point forecast and its interval ask for the same horizons.
        if self._last_asked is None or self._last_asked[0] != horizons.tobytes():
            self._last_asked = horizons.tobytes(), self._counts_by(horizons)
        return self._last_asked[1]

    def _counts_by(self, horizons: Array) -> Array:
        edges, counts = self._edges, np.empty((PATHS, len(horizons)))
        windows = np.maximum(self._end_edge_index(horizons) - 1, 0)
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
        """Return the relative horizon of the k-th new failure for each k in `ranks`, as [path, rank].

        The horizon is infinite in a path in which that failure never comes.
        """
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
        failures_to_go = ranks - self._total(len(edges) - 1)[:, None]
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            return np.where(
                failures_to_go > 0, edges[-1] * np.exp(failures_to_go / self._tail_rate()[:, None]), horizons
            )

    def window_ends_to(self, horizon: float) -> Array:
        """Return the windows' edges, from 0 to the end of the window that holds this horizon."""
        return self._edges[: self._end_edge_index(horizon) + 1]

    def _end_edge_index(self, horizons: Array | float) -> Array:
        """Return the index of the edge that ends each horizon's window, with a tolerance for rounding."""
        return np.asarray(np.searchsorted(self._edges, horizons * (1 - 1e-14)))

    @abstractmethod
    def _total(self, windows: int) -> Array:
        """Return each path's number of new failures in the first `windows` windows."""

    def _count(self, window: int) -> Array:
        return self._total(window + 1) - self._total(window)

    def _tail_rate(self) -> Array:
        """Return each path's failures per unit of log horizon in the last window."""
        return self._count(len(self._edges) - 2) / np.log(self._edges[-1] / self._edges[-2])

    def _counts_within(self, window: int, shares: Array) -> Array:
        """Return the failures [path, share] from a window's start to each share (0 to 1) of its length."""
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
        """Return the knots' ranks (0 to the count plus one) and positions (0 to 1), both [path, knot].

        The positions are uniform order statistics, made as normalised sums of gamma-distributed gaps.
        """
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
    """MixedFutures is an even mixture of two sets of futures: the odd paths come from the second set."""

    def __init__(self, first: Futures, second: Futures) -> None:
        super().__init__(np.union1d(first._edges, second._edges), first._random)
        self._first, self._second, self._odd = first, second, np.arange(PATHS)[:, None] % 2 == 1

    def _counts_by(self, horizons: Array) -> Array:
        return np.where(self._odd, self._second.counts_by(horizons), self._first.counts_by(horizons))

    def horizons_of(self, ranks: Array) -> Array:
        """Return the horizons of the next failures, with each path taken from its own set of futures."""
        return np.where(self._odd, self._second.horizons_of(ranks), self._first.horizons_of(ranks))

    def _total(self, windows: int) -> Array:
        return self._counts_by(self._edges[[windows]])[:, 0]


def _interpolate_rows(known: Array, values: Array, at: Array) -> Array:
    """Apply `np.interp` to each row. Every `at` must lie below the row's last `known` value."""
    at = np.broadcast_to(at, (len(known), at.shape[-1]))
    left = (known.T[1:, :, None] <= at).sum(axis=0)
    x0, x1, y0, y1 = (
        np.take_along_axis(row, left + step, axis=1) for row in (known, values) for step in (0, 1)
    )
    return y0 + (at - x0) / (x1 - x0) * (y1 - y0)
