"""This module holds the fit and the distribution that read every forecast from the same sampled futures.

A future, or path, is one simulated course of the failures after the history ends. A network samples it as a
count for each of several consecutive windows of time (see futures.py). Reading counts and failure times from
one set of futures keeps those forecasts consistent with each other.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srnets.distributions import CountDistribution
from srnets.forecaster import Fit
from srnets.history import Array
from srnets.pretrained.futures import Futures
from srnets.pretrained.random_numbers import PATHS
from srnets.pretrained.weights import Weights

# The point forecast is computed at this many times in each window, and interpolated. Saved fits depend on it.
_POINTS_IN_WINDOW = 7


@dataclass(frozen=True, eq=False)
class SampledFutures(CountDistribution):
    """SampledFutures is the distribution of `PATHS` equally likely futures.

    Futures are made in blocks of `PATHS`. `draw((seed, block))` returns one block, and `futures` is the block
    of (0, 0). Futures measure time as a relative horizon: the time after the end of the history, divided by
    the history's length.
    """

    futures: Futures
    draw: Callable[[tuple[int, int]], Futures]

    def _cdf(self, new: Array, times: Array) -> Array:
        distinct, columns = np.unique(times, return_inverse=True)
        return (self._counts(distinct)[:, columns] <= new).mean(axis=0)

    def _mean(self, times: Array) -> Array:
        return self._counts(times).mean(axis=0)

    def _quantile(self, levels: Array, times: Array) -> Array:
        return np.sort(self._counts(times), axis=0)[_sorted_index(levels)]

    def _sample(self, times: Array, paths: int, seed: int) -> Array:
        """Return sample paths. The first thousand of seed 0 are those that the quantiles are read from."""
        keys = ((seed, block) for block in range(-(-paths // PATHS)))
        blocks = (self.draw(key) if any(key) else self.futures for key in keys)
        return np.concatenate([block.counts_by(times / self.end - 1) for block in blocks])[:paths]

    def _time_quantile(self, levels: Array, ranks: Array) -> Array:
        by_path = np.sort(self.futures.horizons_of(ranks.astype(int)), axis=0)
        horizons = by_path[_sorted_index(levels), np.arange(len(ranks))]
        # The time is moved slightly later, so that the count at that time includes the failure despite
        # rounding.
        with np.errstate(over="ignore"):
            return self.end * (1 + horizons) * (1 + 1e-13)

    def _counts(self, times: Array) -> Array:
        return self.futures.counts_by(times / self.end - 1)


@dataclass(frozen=True, eq=False)
class FuturesFit(Fit):
    """A FuturesFit is a fit of a pretrained network. A subclass says how the network draws futures."""

    weights: Weights

    @property
    def distribution(self) -> SampledFutures:
        """Return the distribution of the sampled futures."""
        return SampledFutures(self.history.end, self._futures, self._drawn)

    def new_failures(self, times: Array) -> Array:
        """Return the point forecast of new failures: the count with the least expected relative error.

        The count is kept between the lower quartile and the median. It is computed at fixed times in each of
        the futures' windows and interpolated, so that it never falls and does not depend on which times are
        asked.
        """
        horizons = times / self.history.end - 1
        ends = self._futures.window_ends_to(horizons.max())
        asked = np.unique(np.searchsorted(ends, horizons).clip(1, len(ends) - 1))
        fixed_horizons = np.union1d(ends, np.linspace(ends[asked - 1], ends[asked], _POINTS_IN_WINDOW))
        counts = np.sort(self._futures.counts_by(fixed_horizons), axis=0)
        # The relative error is least at the weighted median of the paths' cumulative counts, where each
        # count's weight is its reciprocal.
        weights = np.cumsum(1 / (self.history.failures + counts), axis=0)
        best = counts[(weights < weights[-1] / 2).sum(axis=0), np.arange(len(fixed_horizons))]
        at_ends = np.maximum.accumulate(best[np.isin(fixed_horizons, ends)])
        rising = np.maximum.accumulate(np.minimum(best, at_ends[np.searchsorted(ends, fixed_horizons)]))
        point = np.floor(np.interp(horizons, fixed_horizons, rising) + 0.500001)
        return np.clip(point, *self.count_quantiles(np.array([0.25, 0.5]), times))

    @cached_property
    def _futures(self) -> Futures:
        return self._drawn((0, 0))

    @abstractmethod
    def _drawn(self, seed: tuple[int, int]) -> Futures:
        """Return the `PATHS` futures that belong to a pair of seed and block number."""


def _sorted_index(levels: Array) -> Array:
    """Return each quantile's index among the sorted paths: the first whose rank reaches the level."""
    return np.clip(np.ceil(np.round(levels * PATHS, 9)).astype(int) - 1, 0, PATHS - 1)
