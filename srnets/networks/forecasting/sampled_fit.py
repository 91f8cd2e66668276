"""This module holds the fit of a network that returns a distribution.

A future is one sample of the failures after the history ends. It has a count for each step, an interval of
time. A horizon is the time from the history's end to the end of a step.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from srnets.distributions.base import MOST_FAILURES, CountDistribution
from srnets.fitting.polyline import along
from srnets.forecaster import Fit
from srnets.history import Array, FailureHistory
from srnets.networks.forecasting.fits import WeightsFit

# NumPy's binomial draws and SciPy's binomial distribution take no larger counts.
_LARGEST_COUNT = 2**31 - 1


@dataclass(frozen=True, eq=False)
class SampledFit(WeightsFit):
    """This fit holds futures drawn from the network: new failures by each horizon [sample, horizon]."""

    samples: Array

    @cached_property
    def distribution(self) -> "SampledSteps":
        return SampledSteps(self.history.end, self.waits, self.samples)

    def new_failures(self, times: Array) -> Array:
        """Return the median, which a heavy tail cannot drag away as it does the mean."""
        medians = np.append(0, np.median(self.samples, axis=0))
        return along(times - self.history.end, np.append(0, self.waits), medians)

    def updated(self, history: FailureHistory) -> Fit:
        prediction = self._predict(history)
        return replace(self, history=history, waits=prediction.horizons, samples=prediction.totals)


@dataclass(frozen=True, eq=False)
class SampledSteps(CountDistribution):
    """This distribution extends samples of the counts in some steps to any time.

    A step's failures fall uniformly at random within it. After the last step, a future goes on as a Poisson
    process at that step's rate.
    """

    horizons: Array
    samples: Array

    def _mean(self, times: Array) -> Array:
        return along(times - self.end, self._edges, self._totals.mean(axis=0))

    def _cdf(self, new: Array, times: Array) -> Array:
        steps, shares = self._locate(times)
        beyond = shares > 1
        in_step = self._counts[:, steps]
        allowed = new - self._totals[:, steps] - beyond * in_step
        chances = (allowed >= 0).astype(float)
        # Most futures are certain to lie above or below the count. The binomial or Poisson distribution is
        # evaluated only for the others.
        rows, columns = np.nonzero((allowed >= 0) & (beyond | (allowed < in_step)))
        most, count, share = allowed[rows, columns], in_step[rows, columns], shares[columns]
        late = beyond[columns]
        chances[rows[late], columns[late]] = special.pdtr(most[late], count[late] * (share[late] - 1))
        chances[rows[~late], columns[~late]] = special.bdtr(most[~late], count[~late], share[~late])
        return chances.mean(axis=0)

    def _sample(self, times: Array, paths: int, seed: int) -> Array:
        rng = np.random.default_rng(seed)
        futures = np.resize(rng.permutation(len(self.samples)), paths)
        result = np.empty((paths, len(times)))
        current_step, passed, placed = -1, 0.0, np.zeros(paths, np.int64)
        for column, (step, share) in enumerate(zip(*self._locate(times), strict=True)):
            if step != current_step:
                current_step, passed, placed = step, 0.0, np.zeros(paths, np.int64)
            count = self._counts[futures, step]
            if passed < 1:
                placed += rng.binomial(count - placed, (min(share, 1) - passed) / (1 - passed))
            if share > 1:
                placed += rng.poisson(np.minimum(count * (share - max(passed, 1)), MOST_FAILURES))
            passed, result[:, column] = share, self._totals[futures, step] + placed
        return result

    def _locate(self, times: Array) -> tuple[Array, Array]:
        """Return each time's step, and the share of that step that has passed by then.

        A time after the last step gets the last step, with a share above 1.
        """
        horizons = np.maximum(times - self.end, 0)
        steps = np.searchsorted(self._edges, horizons).clip(1, len(self.horizons)) - 1
        return steps, (horizons - self._edges[steps]) / np.diff(self._edges)[steps]

    @cached_property
    def _edges(self) -> Array:
        return np.append(0, self.horizons)

    @cached_property
    def _counts(self) -> Array:
        return np.diff(self.samples, axis=1, prepend=0).clip(0, _LARGEST_COUNT).astype(np.int64)

    @cached_property
    def _totals(self) -> Array:
        return np.pad(self._counts.cumsum(axis=1), ((0, 0), (1, 0)))
