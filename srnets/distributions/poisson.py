"""This module defines two forecast distributions: a Poisson process, and a mixture of Poisson processes.

A fitted model returns such a distribution to describe the "new failures" by each future time, which are the
failures after the end of the observed history. The base class, `CountDistribution`, has the public methods,
and documents the private ones that are overridden here. An argument `new` holds numbers of new failures.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from srnets.distributions.base import CountDistribution, finite_nonnegative, poisson_paths
from srnets.history import Array
from srnets.inversion import first_count_reaching

# At this many standard deviations from its mean, a Poisson cdf is 0 or 1 to within rounding.
_NEGLIGIBLE_DEVIATIONS = 9
# `_mean_paths` must return equally likely curves of the expected new failures. So a mixture returns this
# many, and repeats each of its curves in proportion to the curve's weight. The number was set by hand.
_MEAN_PATH_COUNT = 128
# Small quantiles are looked up in a table of the cdf at the counts 0, 1, 2, ... Where the table would need
# more counts than this to reach the quantiles, bisection is quicker. The value affects only the speed.
_MOST_TABULATED_COUNTS = 1500
_LOG_FACTORIALS = special.gammaln(np.arange(_MOST_TABULATED_COUNTS) + 1)
# The table's cumulative chances differ from the cdf by less than this.
_TABLE_ERROR = 1e-9


@dataclass(frozen=True, eq=False)
class PoissonProcess(CountDistribution):
    """A PoissonProcess is a forecast in which failures come independently, at a known rate that may vary.

    Args:
        end: The time at which the observed history ends.
        mean: A function from a vector of times to the expected number of new failures by each time. Its
            value must not decrease with time.

    Example:
        >>> PoissonProcess(end=10, mean=lambda times: 2 * (times - 10)).quantile(0.5, 15)
        array([[10.]])
    """

    mean: Callable[[Array], Array]

    def _cdf(self, new: Array, times: Array) -> Array:
        return special.pdtr(new, self.mean(times))

    def _mean(self, times: Array) -> Array:
        return self.mean(times)

    def _mean_paths(self, times: Array) -> Array:
        return self.mean(times)[None]


@dataclass(frozen=True, eq=False)
class PoissonMixture(CountDistribution):
    """A PoissonMixture is a Poisson process whose mean is one of several curves, each with a known chance.

    Args:
        end: The time at which the observed history ends.
        means: A function from a vector of times to the expected new failures, [curve, time].
        weights: The chance of each curve. They add up to 1.

    Example:
        >>> slow_or_fast = lambda times: np.outer([1, 3], times - 10)
        >>> futures = PoissonMixture(10, slow_or_fast, np.array([0.8, 0.2])).sample([11, 12])
    """

    means: Callable[[Array], Array]
    weights: Array

    def _cdf(self, new: Array, times: Array) -> Array:
        return self._at_most(new, self.means(times))

    def _mean(self, times: Array) -> Array:
        return self.weights @ self.means(times)

    def _mean_paths(self, times: Array) -> Array:
        return self.means(times)[
            self._curve_indices_at((np.arange(_MEAN_PATH_COUNT) + 0.5) / _MEAN_PATH_COUNT)
        ]

    def _quantile(self, levels: Array, times: Array) -> Array:
        means = self.means(times)
        quantiles = np.empty((len(levels), len(times)))
        for column, means_at_time in enumerate(finite_nonnegative(means).T):
            quantiles[:, column] = self._tabulated(levels, means_at_time)
        # Find the quantiles that the tables leave open by bisection.
        rows, columns = np.nonzero(np.isnan(quantiles))
        if len(rows):
            quantiles[rows, columns] = first_count_reaching(
                lambda new, entries: self._at_most(new, means[:, columns[entries]]),
                levels[rows],
                (self.weights @ means)[columns],
            )
        return quantiles

    def _tabulated(self, levels: Array, means: Array) -> Array:
        """Return the quantiles at one time, given each curve's mean then, by adding up the counts' chances.

        A quantile is NaN if it lies beyond the table, or if the table's rounding error could change it.
        """
        # Guess how long the table must be. Take the weighted quantile of the curves' means at a level just
        # above the highest of `levels`, and add three standard deviations of a Poisson count with that mean.
        order = means.argsort()
        high_level = 0.2 + 0.8 * levels.max(initial=0)
        high_mean = means[order[self.weights[order].cumsum()[:-1].searchsorted(high_level)]]
        length = int(high_mean + 3 * math.sqrt(high_mean)) + 4
        if length > _MOST_TABULATED_COUNTS:
            return np.full(len(levels), np.nan)
        log_chances = np.log(np.maximum(means, 1e-300))[:, None] * np.arange(float(length))
        log_chances -= means[:, None]
        log_chances -= _LOG_FACTORIALS[:length]
        # The floor of -100 avoids underflow, because np.exp is many times slower when its result underflows.
        chances = np.exp(np.maximum(log_chances, -100, out=log_chances), out=log_chances)
        cdf = (self.weights @ chances).cumsum()
        least, most = cdf.searchsorted(levels - _TABLE_ERROR), cdf.searchsorted(levels + _TABLE_ERROR)
        return np.where((least == most) & (most < length), most, np.nan)

    def _sample(self, times: Array, paths: int, seed: int) -> Array:
        rng = np.random.default_rng(seed)
        return poisson_paths(self.means(times)[self._curve_indices_at(rng.random(paths))], rng)

    def _curve_indices_at(self, levels: Array) -> Array:
        """Return the index of the curve that each number in [0, 1] selects.

        For example, with the weights [0.8, 0.2], numbers up to 0.8 select curve 0, and the rest curve 1.
        """
        return np.searchsorted(np.cumsum(self.weights)[:-1], levels)

    def _at_most(self, new: Array, means: Array) -> Array:
        """Return the chance of at most `new[i]` failures, given the curves' means in column i."""
        # The Poisson cdf is slow, so it is computed only for means near the count. For the other means it is
        # taken as 0 or 1. Nearness is measured between square roots, because the square root of a Poisson
        # count has a standard deviation of about 1/2 whatever its mean. The added 1 is a margin.
        is_near = np.abs(np.sqrt(means) - np.sqrt(new + 1)) < _NEGLIGIBLE_DEVIATIONS / 2 + 1
        chances = (means < new + 1).astype(float)
        chances[is_near] = special.pdtr(np.broadcast_to(new, means.shape)[is_near], means[is_near])
        return np.minimum(self.weights @ chances, 1)
