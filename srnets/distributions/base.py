"""This module defines `CountDistribution`, the base class of every forecast distribution.

A model that has been fitted to a history, which is the record of a project's failures so far, forecasts the
number of failures still to come. A `CountDistribution` is the probability distribution of that number. A
subclass supplies the cumulative distribution function (cdf) and the mean, and the base class derives
quantiles, samples and failure times from them.

A "level" is the probability at which a quantile is wanted, such as 0.5 for the median. A "path" is one
simulated sequence of the failures to come.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from srnets.errors import require, require_whole
from srnets.history import Array, finite_vector
from srnets.inversion import first_count_reaching, first_time_reaching

MOST_FAILURES = 1e14
"""Expected counts are capped here, because floats hold every whole number exactly only up to 9e15."""


def finite_nonnegative(expected: Array) -> Array:
    """Return expected counts clipped to the range 0 to `MOST_FAILURES`. NaN (an overflow) becomes the cap."""
    return np.maximum(np.fmin(expected, MOST_FAILURES), 0)


@dataclass(frozen=True, eq=False)
class CountDistribution(ABC):
    """A CountDistribution describes the new failures between the end of a history and any later time.

    Times are measured from the start of the history, and counts leave out the failures already seen. The
    public methods check their arguments, convert them to 1-D arrays, and pass them to the private methods. A
    subclass must define `_cdf` and `_mean`. It may override the other private methods with faster or more
    exact versions.

    Args:
        end: The time at which the history ends. New failures are counted from this time.

    Example:
        >>> distribution = srnets.model("weibull").fit(srnets.load("tandem1")).distribution
        >>> chance_of_none = distribution.cdf(0, 21)
        >>> lower, upper = distribution.quantile([0.05, 0.95], [21, 25])
        >>> futures = distribution.sample([21, 25], paths=1000, seed=0)
    """

    end: float

    def cdf(self, new: ArrayLike, times: ArrayLike) -> Array:
        """Return the chance of at most `new` new failures by each time, as a vector.

        `new` and `times` are vectors of equal length. Either may be a single number, which is broadcast.
        """
        counts, time_vector = np.floor(finite_vector(new, "numbers of failures")), self._checked_times(times)
        require(
            len(counts) == len(time_vector) or 1 in (len(counts), len(time_vector)),
            f"There are {len(counts)} counts but {len(time_vector)} times; give one count, or one for each "
            "time.",
        )
        counts, time_vector = np.broadcast_arrays(counts, time_vector)
        return np.where(counts < 0, 0.0, self._cdf(np.maximum(counts, 0), time_vector))

    def quantile(self, levels: ArrayLike, times: ArrayLike) -> Array:
        """Return whole-number quantiles of the new failures, with the shape [level, time]."""
        return self._quantile(_checked_levels(levels), self._checked_times(times))

    def sample(self, times: ArrayLike, paths: int = 1000, seed: int = 0) -> Array:
        """Return the new failures by each time in `paths` simulated paths, with the shape [path, time]."""
        require_whole("The number of paths", paths)
        require_whole("seed", seed, 0)
        sorted_times, columns = np.unique(self._checked_times(times), return_inverse=True)
        # `_sample` needs increasing times. The running maximum ensures that no path falls, and `columns`
        # restores the caller's order of the times.
        return np.maximum.accumulate(self._sample(sorted_times, int(paths), int(seed)), axis=1)[:, columns]

    def time_quantile(self, levels: ArrayLike, ranks: ArrayLike) -> Array:
        """Return quantiles of the times of coming failures, with the shape [level, rank].

        Rank 1 is the next failure, rank 2 the failure after it, and so on. A quantile is infinite if the
        chance that the failure ever comes is below the quantile's level.
        """
        rank_vector = finite_vector(ranks, "ranks")
        require(
            ((rank_vector >= 1) & (rank_vector % 1 == 0)).all(),
            "A rank is a whole number; 1 is the next failure.",
        )
        return self._time_quantile(_checked_levels(levels)[:, None], rank_vector)

    @abstractmethod
    def _cdf(self, new: Array, times: Array) -> Array:
        """Return `cdf` for two vectors of equal length. `new` holds whole numbers of 0 or more."""

    @abstractmethod
    def _mean(self, times: Array) -> Array:
        """Return the expected new failures by each time.

        A subclass may return another central value, such as a median, in place of the exact mean. The result
        must never decrease from one time to a later one.
        """

    def _mean_paths(self, times: Array) -> Array | None:
        """Return equally likely curves of the expected new failures, [curve, time], or None if unavailable.

        The curves differ because the failure rate is uncertain. They leave out the random (Poisson) scatter
        of the actual counts around their expected values.
        """
        return None

    def _quantile(self, levels: Array, times: Array) -> Array:
        """Find each quantile by bisecting `_cdf`, with the mean as the first guess."""
        level_by_time_arrays = np.broadcast_arrays(levels[:, None], times, self._mean(times))
        all_levels, all_times, guesses = (array.ravel() for array in level_by_time_arrays)
        quantiles = first_count_reaching(
            lambda new, rows: self._cdf(new, all_times[rows]), all_levels, guesses
        )
        return quantiles.reshape(len(levels), len(times))

    def _sample(self, times: Array, paths: int, seed: int) -> Array:
        """Return sampled new failures, [path, time], as Poisson counts around `_mean_paths`.

        The times are increasing. If `_mean_paths` gives no curves, each path gets one random level, and is
        the quantile of that level at every time. The counts then have the right distribution at each time,
        but rise more smoothly than real counts do.
        """
        rng = np.random.default_rng(seed)
        means = self._mean_paths(times)
        if means is None:
            # Stratified sampling: one level is drawn from each of `paths` equal parts of the range 0 to 1.
            levels = rng.permutation(np.arange(paths) + rng.random(paths)) / paths
            return self._quantile(levels, times)
        return poisson_paths(means[rng.integers(len(means), size=paths)], rng)

    def _time_quantile(self, levels: Array, ranks: Array) -> Array:
        """Return `time_quantile` for arrays of levels and ranks that broadcast against each other."""
        # The k-th failure has come by a time exactly when the count then exceeds k - 1.
        all_levels, all_ranks = np.broadcast_arrays(levels, ranks)
        counts_before = all_ranks.ravel() - 1.0
        quantiles = first_time_reaching(
            lambda times: 1 - self._cdf(counts_before, times), all_levels.ravel(), self.end
        )
        return quantiles.reshape(all_levels.shape)

    def _checked_times(self, times: ArrayLike) -> Array:
        checked_times = finite_vector(times, "forecast times")
        require(
            (checked_times >= self.end).all(),
            f"Forecast times count from the start of testing, and the history ends at {self.end:g}; "
            f"ask for a time of {self.end:g} or later.",
        )
        return checked_times


def poisson_paths(means: Array, rng: np.random.Generator) -> Array:
    """Return one path of a Poisson process for each row of `means`, as cumulative counts [path, time].

    Each row of `means` holds the expected cumulative counts at increasing times.
    """
    return np.cumsum(rng.poisson(np.clip(np.diff(means, axis=1, prepend=0), 0, MOST_FAILURES)), axis=1)


def _checked_levels(levels: ArrayLike) -> Array:
    probabilities = finite_vector(levels, "probabilities")
    require(
        ((probabilities > 0) & (probabilities < 1)).all(),
        "A probability must lie between 0 and 1, such as 0.9.",
    )
    return probabilities
