"""This module turns failure counts that a pretrained network sampled into simulated failure times.

A history is the record of one project's failures so far. A future, or path, is one simulated course of the
failures after the history ends. The time after that end is divided into consecutive windows, and a network
samples only the number of failures in each window. This module places each window's failures uniformly at
random within the window. `futures_fit.py` can then ask each path how many failures come by any time, or when
the k-th failure comes.

Time is a relative horizon throughout: the time after the end of the history, divided by the history's length.
"""

from abc import ABC, abstractmethod

import numpy as np

from srnets.history import Array
from srnets.pretrained.random_numbers import PATHS, RandomNumbers

# Drawing a position for each of a window's failures would be slow when there are many. So positions are drawn
# for at most 16 of them, and the others lie evenly between those. The failures with a drawn position and the
# window's two edges are called knots, so there are 18 knots. The limit of 16 was set by hand.
_KNOT_INDICES = np.arange(18)
# In a window with more than 16 failures, some failures are not knots. This is the share of those that come
# before each knot. The first four failures are always knots, and later knots lie ever more failures apart.
_KNOT_SHARES = (np.maximum(_KNOT_INDICES - 4, 0) / (_KNOT_INDICES[-1] - 4)) ** 2
# Each key selects a separate stream of random numbers. In order, the streams give a window's count, the
# position of its first failure, the positions of the rest, the normal noise that all windows share, and each
# window's own normal noise. Changing the keys' values would change the forecasts of saved fits.
COUNTS, _FIRST_POSITION, _POSITIONS, FACTOR_SCORES, WINDOW_SCORES = range(5)


class Futures(ABC):
    """Futures holds `PATHS` (1,000) sampled futures of one history. A subclass supplies the windows' counts.

    Each window has its own random numbers, so a path is the same whichever times are asked for. The network
    says nothing about the time after the last window. There, a path continues its failure rate from the last
    window, and lets it fall in proportion to 1 / horizon.

    Args:
        edges: The relative horizons that bound the windows, in increasing order and starting with 0.
        random: The source of the random numbers.
    """

    def __init__(self, edges: Array, random: RandomNumbers) -> None:
        self._edges, self._random = edges, random
        self._cached_counts: tuple[bytes, Array] | None = None

    def counts_by(self, horizons: Array) -> Array:
        """Return the number of new failures by each relative horizon, as [path, horizon]."""
        # The last answer is cached, because a point forecast and its interval ask for the same horizons.
        if self._cached_counts is None or self._cached_counts[0] != horizons.tobytes():
            self._cached_counts = horizons.tobytes(), self._counts_by(horizons)
        return self._cached_counts[1]

    def _counts_by(self, horizons: Array) -> Array:
        edges, counts = self._edges, np.empty((PATHS, len(horizons)))
        windows = np.maximum(self._end_edge_index(horizons) - 1, 0)
        # The result is discarded. The call lets a subclass that samples its windows on demand sample all the
        # required windows at once.
        self._total(min(windows.max() + 1, len(edges) - 1))
        for window in np.unique(windows):
            is_in_window = windows == window
            if window == len(edges) - 1:
                failures_in_window = np.floor(
                    self._tail_rate()[:, None] * np.log(horizons[is_in_window] / edges[-1])
                )
            else:
                shares = (horizons[is_in_window] - edges[window]) / (edges[window + 1] - edges[window])
                failures_in_window = self._counts_within(window, np.clip(shares, 0, 1))
            counts[:, is_in_window] = self._total(window)[:, None] + failures_in_window
        return counts

    def horizons_of(self, ranks: Array, earliest: int = PATHS) -> Array:
        """Return the relative horizon of the k-th new failure for each k in `ranks`, as [path, rank].

        The horizon is infinite in a path in which that failure never comes. A caller that needs only the
        `earliest` smallest horizons of each rank can say so. The later ones may then be infinite too, which
        saves sampling the windows that hold them.
        """
        edges, horizons = self._edges, np.full((PATHS, len(ranks)), np.inf)
        for window in range(len(edges) - 1):
            total_at_start, total_at_end = self._total(window), self._total(window + 1)
            paths, rank_indices = np.nonzero(
                (total_at_start[:, None] < ranks) & (ranks <= total_at_end[:, None])
            )
            if len(paths):
                knot_ranks, positions = self._knots(window, paths)
                ranks_in_window = ranks[rank_indices] - total_at_start[paths]
                (shares,) = _interpolate_columns(knot_ranks, positions, ranks_in_window[None])
                horizons[paths, rank_indices] = edges[window] + shares * (edges[window + 1] - edges[window])
            if np.count_nonzero(total_at_end >= ranks.max()) >= earliest:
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
        """Return each path's failures in the first part of a window, as [path, share].

        `shares` gives the lengths of the parts. For example, a share of 0.5 means the window's first half.
        """
        window_counts = self._count(window)
        counts = np.outer(shares > 0, window_counts)
        interior, paths = np.flatnonzero((shares > 0) & (shares < 1 - 1e-12)), np.flatnonzero(window_counts)
        if len(interior) and len(paths):
            knot_ranks, positions = self._knots(window, paths)
            ranks = _interpolate_columns(positions, knot_ranks, shares[interior, None])
            counts[interior[:, None], paths] = np.minimum(np.floor(ranks), window_counts[paths])
        return counts.T

    def _knots(self, window: int, paths: Array) -> tuple[Array, Array]:
        """Return the ranks and the positions of a window's knots in these paths, both as [knot, path].

        The window's k-th failure has rank k. The window's start has rank 0, and its end has the number of
        failures plus one. A position is a share of the window's length, from 0 to 1.

        The positions are distributed like sorted uniform numbers. Such numbers can be drawn as cumulative
        sums of exponential gaps, divided by the total. The gap between two knots that are m ranks apart is a
        sum of m exponential gaps, so it is drawn from a gamma distribution of shape m.
        """
        counts = self._count(window)
        ranks = np.minimum(_KNOT_INDICES[:, None], counts + 1)
        if counts.max() + 1 > _KNOT_INDICES[-1]:
            ranks += np.floor(np.maximum(counts + 1 - _KNOT_INDICES[-1], 0) * _KNOT_SHARES[:, None])
        positions = np.zeros((len(ranks), len(paths)))
        # `levels` gives each path a uniform number between 0 and 1, whose negative log is exponential.
        positions[1] = -np.log(self._random.levels(window, _FIRST_POSITION))[paths]
        gaps = self._random.gammas((ranks[2:] - ranks[1:-1]).T, window, _POSITIONS, rows=paths)
        # Adding whole rows is several times quicker than `np.cumsum` along so short an axis.
        for knot, gap in enumerate(gaps.T, start=2):
            positions[knot] = positions[knot - 1] + gap
        return ranks.take(paths, axis=1), positions / positions[-1]


class MixedFutures(Futures):
    """MixedFutures takes its even-numbered paths from `first`, and its odd-numbered paths from `second`."""

    def __init__(self, first: Futures, second: Futures) -> None:
        super().__init__(np.union1d(first._edges, second._edges), first._random)
        self._first, self._second, self._is_odd_path = first, second, np.arange(PATHS)[:, None] % 2 == 1

    def _counts_by(self, horizons: Array) -> Array:
        return np.where(self._is_odd_path, self._second.counts_by(horizons), self._first.counts_by(horizons))

    def horizons_of(self, ranks: Array, earliest: int = PATHS) -> Array:
        """Return the horizons of the next failures, with each path taken from its own set of futures."""
        # `earliest` is not passed on, because each set would count paths that the mixture leaves out.
        return np.where(self._is_odd_path, self._second.horizons_of(ranks), self._first.horizons_of(ranks))

    def _total(self, windows: int) -> Array:
        return self._counts_by(self._edges[[windows]])[:, 0]


def _interpolate_columns(known_x: Array, known_y: Array, x: Array) -> Array:
    """Interpolate linearly in each column, like `np.interp`, and return the values as [point, column].

    `x` has that shape too, or one column that serves all. It must be below its column's last `known_x`.
    """
    columns = known_x.shape[1]
    left_rows = (known_x[1:, None] <= x).sum(axis=0, dtype=np.uint8)
    # These index the flattened arrays, which is much quicker than indexing by row and column.
    left = left_rows.astype(int) * columns + np.arange(columns)
    x0, x1, y0, y1 = (values.take(left + step) for values in (known_x, known_y) for step in (0, columns))
    return y0 + (x - x0) / (x1 - x0) * (y1 - y0)
