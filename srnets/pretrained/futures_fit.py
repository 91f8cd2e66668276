"""This module turns the futures that a pretrained network simulates into forecasts.

A future, or path, is one simulated sequence of the failures after the history ends. A network samples it as a
count for each of several consecutive intervals of time, called windows (see futures.py). `SampledFutures`
computes probabilities and quantiles from the futures, and `FuturesFit` adds the point forecast. Forecasts of
counts and of failure times are computed from the same futures, so they are consistent with each other.

The futures measure time as a horizon: the time after the end of the history, divided by the history's length.
For example, for a history of 100 days, day 150 has the horizon 0.5.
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

# The point forecast is computed at this many times in each window, and is interpolated between them. The
# number was set by hand. Changing it would change the forecasts of saved models.
_POINTS_IN_WINDOW = 7


@dataclass(frozen=True, eq=False)
class SampledFutures(CountDistribution):
    """SampledFutures is the empirical distribution of `PATHS` equally likely futures.

    Attributes:
        end: The time at which the history ends, which is also its length.
        futures: The futures from which all probabilities and quantiles are computed.
        draw: A function that simulates a block of `PATHS` futures, given the pair (seed, block number). It is
            used when a caller asks for more futures, or for another seed. `futures` equals `draw((0, 0))`.
    """

    futures: Futures
    draw: Callable[[tuple[int, int]], Futures]

    def _cdf(self, new: Array, times: Array) -> Array:
        """Return the probability of at most `new[i]` new failures by `times[i]`, for each i."""
        distinct_times, columns = np.unique(times, return_inverse=True)
        return (self._counts(distinct_times)[:, columns] <= new).mean(axis=0)

    def _mean(self, times: Array) -> Array:
        return self._counts(times).mean(axis=0)

    def _quantile(self, levels: Array, times: Array) -> Array:
        return np.sort(self._counts(times), axis=0)[_sorted_index(levels)]

    def _sample(self, times: Array, paths: int, seed: int) -> Array:
        """Return the new failures by each time in `paths` futures, as [path, time].

        With seed 0, the first `PATHS` futures are `self.futures`, so the sample agrees with the quantiles.
        """
        block_count = -(-paths // PATHS)  # This is a division that rounds up.
        keys = ((seed, block) for block in range(block_count))
        blocks = (self.draw(key) if any(key) else self.futures for key in keys)
        return np.concatenate([block.counts_by(times / self.end - 1) for block in blocks])[:paths]

    def _time_quantile(self, levels: Array, ranks: Array) -> Array:
        """Return quantiles of the time of the k-th new failure, for each k in `ranks`."""
        indices = _sorted_index(levels)
        path_horizons = self.futures.horizons_of(ranks.astype(int), earliest=indices.max(initial=0) + 1)
        horizons = np.sort(path_horizons, axis=0)[indices, np.arange(len(ranks))]
        # The time is moved slightly later, so that the count at that time includes the failure despite
        # rounding.
        with np.errstate(over="ignore"):
            return self.end * (1 + horizons) * (1 + 1e-13)

    def _counts(self, times: Array) -> Array:
        """Return the new failures by each time in each future, as [path, time]."""
        return self.futures.counts_by(times / self.end - 1)


@dataclass(frozen=True, eq=False)
class FuturesFit(Fit):
    """A FuturesFit is a pretrained network together with one failure history, from whose end it forecasts.

    `weights` are the network's weights. A subclass defines `_draw_futures`, which simulates the futures.
    """

    weights: Weights

    @property
    def distribution(self) -> SampledFutures:
        """Return the distribution of the sampled futures."""
        return SampledFutures(self.history.end, self._futures, self._draw_futures)

    def new_failures(self, times: Array) -> Array:
        """Return the point forecast of the new failures by each time.

        The point forecast is the count that minimises the expected relative error of the cumulative count,
        clipped to lie between the lower quartile and the median. It is computed at fixed times in each window
        and then interpolated. So the forecast for one time does not depend on which other times are
        requested.
        """
        horizons = times / self.history.end - 1
        window_edges = self._futures.window_ends_to(horizons.max())
        # Only the windows that hold a requested time need points inside them. These are their end edges.
        end_edge_indices = np.unique(np.searchsorted(window_edges, horizons).clip(1, len(window_edges) - 1))
        fixed_horizons = np.union1d(
            window_edges,
            np.linspace(
                window_edges[end_edge_indices - 1], window_edges[end_edge_indices], _POINTS_IN_WINDOW
            ),
        )
        counts = np.sort(self._futures.counts_by(fixed_horizons), axis=0)
        # The relative error is least at the weighted median of the paths' cumulative counts, where each
        # count's weight is its reciprocal.
        cumulative_weights = np.cumsum(1 / (self.history.failures + counts), axis=0)
        best_counts = counts[
            (cumulative_weights < cumulative_weights[-1] / 2).sum(axis=0), np.arange(len(fixed_horizons))
        ]
        # A forecast of a cumulative count must never fall. So first make the counts at the windows' edges
        # non-decreasing. Then do the same inside each window, without exceeding the count at the window's
        # end.
        counts_at_edges = np.maximum.accumulate(best_counts[np.isin(fixed_horizons, window_edges)])
        rising_counts = np.maximum.accumulate(
            np.minimum(best_counts, counts_at_edges[np.searchsorted(window_edges, fixed_horizons)])
        )
        # Round to whole failures. The extra 0.000001 makes a half round up despite floating-point error.
        point = np.floor(np.interp(horizons, fixed_horizons, rising_counts) + 0.500001)
        return np.clip(point, *self.count_quantiles(np.array([0.25, 0.5]), times))

    @cached_property
    def _futures(self) -> Futures:
        return self._draw_futures((0, 0))

    @abstractmethod
    def _draw_futures(self, seed: tuple[int, int]) -> Futures:
        """Return the `PATHS` futures that belong to a pair of seed and block number."""


def _sorted_index(levels: Array) -> Array:
    """Return the index of each level's quantile among the `PATHS` sorted values.

    It is the smallest index i for which (i + 1) / PATHS reaches the level. For example, the level 0.5 gives
    the index 499 among 1,000 values.
    """
    return np.clip(np.ceil(np.round(levels * PATHS, 9)).astype(int) - 1, 0, PATHS - 1)
