"""A fit whose every answer is read from the same thousand futures."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srnets.forecaster import Fit
from srnets.history import Array
from srnets.pretrained.futures import Futures
from srnets.pretrained.random_numbers import PATHS
from srnets.pretrained.weights import Weights

_POINTS_IN_WINDOW = 7


@dataclass(frozen=True, eq=False)
class FuturesFit(Fit):
    weights: Weights

    @property
    def has_distribution(self) -> bool:
        return True

    def new_failures(self, times: Array) -> Array:
        """The count with the least expected relative error, kept between the lower quartile and the median.

        It is found on a fixed grid in each window, so that it cannot fall or depend on the times asked.
        """
        reaches = times / self.history.end - 1
        ends = self._futures.window_ends_to(reaches.max())
        asked = np.unique(np.searchsorted(ends, reaches).clip(1, len(ends) - 1))
        grid = np.union1d(ends, np.linspace(ends[asked - 1], ends[asked], _POINTS_IN_WINDOW))
        counts = np.sort(self._futures.counts_by(grid), axis=0)
        weights = np.cumsum(1 / (self.history.failures + counts), axis=0)
        best = counts[(weights < weights[-1] / 2).sum(axis=0), np.arange(len(grid))]
        at_ends = np.maximum.accumulate(best[np.isin(grid, ends)])
        rising = np.maximum.accumulate(np.minimum(best, at_ends[np.searchsorted(ends, grid)]))
        point = np.floor(np.interp(reaches, grid, rising) + 0.500001)
        return np.clip(point, *self.count_quantiles(np.array([0.25, 0.5]), times))

    def mean_failures(self, times: Array) -> Array:
        return self._counts(times).mean(axis=0)

    def cdf(self, new: Array, times: Array) -> Array:
        distinct, places = np.unique(times, return_inverse=True)
        return (self._counts(distinct)[:, places] <= new).mean(axis=0)

    def count_quantiles(self, levels: Array, times: Array) -> Array:
        return np.sort(self._counts(times), axis=0)[_places(levels)]

    def new_failure_paths(self, times: Array, paths: int, seed: int) -> Array:
        """The first thousand of seed 0 are the fit's own."""
        blocks = ((seed, block) for block in range(-(-paths // PATHS)))
        futures = (self._drawn(key) if any(key) else self._futures for key in blocks)
        return np.concatenate([block.counts_by(times / self.history.end - 1) for block in futures])[:paths]

    def _time_quantiles(self, levels: Array, ranks: Array) -> Array:
        reaches = np.sort(self._futures.reaches_of(ranks), axis=0)[_places(levels), np.arange(len(ranks))]
        # A hair later, so that rounding never leaves the failure out of the count at that time.
        with np.errstate(over="ignore"):
            return self.history.end * (1 + reaches) * (1 + 1e-13)

    def _counts(self, times: Array) -> Array:
        return self._futures.counts_by(times / self.history.end - 1)

    @cached_property
    def _futures(self) -> Futures:
        return self._drawn((0, 0))

    @abstractmethod
    def _drawn(self, seed: tuple[int, int]) -> Futures: ...


def _places(levels: Array) -> Array:
    """Of each quantile among the sorted paths: the first at which the share reaches the level."""
    return np.clip(np.ceil(np.round(levels * PATHS, 9)).astype(int) - 1, 0, PATHS - 1)
