"""This module defines `CountDistribution`, the base class of every forecast distribution.

A subclass supplies the cumulative distribution function (cdf) and the mean, and the base class derives
quantiles, samples and failure times from them. A level is a probability at which a quantile is wanted. A
future, or path, is one simulated sequence of the failures to come.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from srnets.errors import require, require_whole
from srnets.history import Array, finite_vector
from srnets.inversion import first_count_reaching, first_time_reaching

MOST_FAILURES = 1e14
"""Expected counts are capped here, well inside the range in which floats hold whole numbers exactly."""


def capped(expected: Array) -> Array:
    """Return expected counts clipped to the range 0 to `MOST_FAILURES`. NaN (an overflow) becomes the cap."""
    return np.maximum(np.fmin(expected, MOST_FAILURES), 0)


@dataclass(frozen=True, eq=False)
class CountDistribution(ABC):
    """A CountDistribution describes the new failures between the end of a history and any later time.

    Times count from the start of the history, and counts leave out the failures already seen. The public
    methods check their arguments. A subclass defines `_cdf` and `_mean`, which get vectors, and overrides the
    other underscored methods where it has a faster or a better way.

    Args:
        end: The end of the history, from which new failures are counted.

    Example:
        >>> distribution = srnets.model("weibull").fit(srnets.load("tandem1")).distribution
        >>> chance_of_none = distribution.cdf(0, 21)
        >>> lower, upper = distribution.quantile([0.05, 0.95], [21, 25])
        >>> futures = distribution.sample([21, 25], paths=1000, seed=0)
    """

    end: float

    def cdf(self, new: ArrayLike, times: ArrayLike) -> Array:
        """Return the chance of at most `new` new failures by each time, as a vector.

        The two arguments are vectors of one length; a single number in either stands for all entries.
        """
        counts, at = np.floor(finite_vector(new, "numbers of failures")), self._checked_times(times)
        require(
            len(counts) == len(at) or 1 in (len(counts), len(at)),
            f"There are {len(counts)} counts but {len(at)} times; give one count, or one for each time.",
        )
        counts, at = np.broadcast_arrays(counts, at)
        return np.where(counts < 0, 0.0, self._cdf(np.maximum(counts, 0), at))

    def quantile(self, levels: ArrayLike, times: ArrayLike) -> Array:
        """Return whole-number quantiles of the new failures, with the shape [level, time]."""
        return self._quantile(_checked_levels(levels), self._checked_times(times))

    def sample(self, times: ArrayLike, paths: int = 1000, seed: int = 0) -> Array:
        """Return the new failures by each time in possible futures, with the shape [path, time]."""
        require_whole("The number of paths", paths)
        require_whole("seed", seed, 0)
        sorted_times, columns = np.unique(self._checked_times(times), return_inverse=True)
        return np.maximum.accumulate(self._sample(sorted_times, int(paths), int(seed)), axis=1)[:, columns]

    def time_quantile(self, levels: ArrayLike, ranks: ArrayLike) -> Array:
        """Return quantiles of the times of coming failures, with the shape [level, rank].

        Rank 1 is the next failure. A quantile is infinite if the chance that the failure ever comes is below
        the quantile's level.
        """
        numbers = finite_vector(ranks, "ranks")
        require(
            ((numbers >= 1) & (numbers % 1 == 0)).all(), "A rank is a whole number; 1 is the next failure."
        )
        return self._time_quantile(_checked_levels(levels)[:, None], numbers)

    @abstractmethod
    def _cdf(self, new: Array, times: Array) -> Array:
        """Return `cdf` for two vectors of one length. The counts are whole numbers of 0 or more."""

    @abstractmethod
    def _mean(self, times: Array) -> Array:
        """Return the expected new failures by each time, or another central value that never falls."""

    def _mean_paths(self, times: Array) -> Array | None:
        """Return equally likely curves of the expected new failures, [curve, time], if there are any.

        The curves hold the uncertainty about the failure rate, without the noise of counting.
        """
        return None

    def _quantile(self, levels: Array, times: Array) -> Array:
        """Find each quantile by bisecting `_cdf`."""
        grids = np.broadcast_arrays(levels[:, None], times, self._mean(times))
        all_levels, all_times, guesses = (grid.ravel() for grid in grids)
        quantiles = first_count_reaching(
            lambda new, rows: self._cdf(new, all_times[rows]), all_levels, guesses
        )
        return quantiles.reshape(len(levels), len(times))

    def _sample(self, times: Array, paths: int, seed: int) -> Array:
        """Return sampled new failures, [path, time], as Poisson counts around `_mean_paths`.

        The times are increasing. If `_mean_paths` gives no curves, each path follows one randomly chosen
        quantile. The counts then have the right distribution at each time, but rise more smoothly than real
        ones do.
        """
        rng = np.random.default_rng(seed)
        means = self._mean_paths(times)
        if means is None:
            return self._quantile(rng.permutation(np.arange(paths) + rng.random(paths)) / paths, times)
        return poisson_paths(means[rng.integers(len(means), size=paths)], rng)

    def _time_quantile(self, levels: Array, ranks: Array) -> Array:
        """Find a time for each pair of level and rank, which broadcast against each other."""
        # The k-th failure has come by a time exactly when the count then exceeds k - 1.
        all_levels, all_ranks = np.broadcast_arrays(levels, ranks)
        fewer = all_ranks.ravel() - 1.0
        quantiles = first_time_reaching(
            lambda times: 1 - self._cdf(fewer, times), all_levels.ravel(), self.end
        )
        return quantiles.reshape(all_levels.shape)

    def _checked_times(self, times: ArrayLike) -> Array:
        at = finite_vector(times, "forecast times")
        require(
            (at >= self.end).all(),
            f"Forecast times count from the start of testing, and the history ends at {self.end:g}; "
            "ask for that time or a later one.",
        )
        return at


def poisson_paths(means: Array, rng: np.random.Generator) -> Array:
    """Return one path of a Poisson process for each row of cumulative means, [path, rising time]."""
    return np.cumsum(rng.poisson(np.clip(np.diff(means, axis=1, prepend=0), 0, MOST_FAILURES)), axis=1)


def _checked_levels(levels: ArrayLike) -> Array:
    probabilities = finite_vector(levels, "probabilities")
    require(
        ((probabilities > 0) & (probabilities < 1)).all(),
        "A probability must lie between 0 and 1, such as 0.9.",
    )
    return probabilities
