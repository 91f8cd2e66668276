"""This module holds the result of training a network that forecasts a distribution of failure counts.

`ModuleForecaster` trains the network on a history of failures, draws many simulated futures from it, and
returns them in a `SampledFit`. A simulated future is one possible course of the failures after the history
ends. The time after that end is divided into consecutive intervals, called steps, and a future has a count of
failures for each step. A horizon is the time from the history's end to the end of a step.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from srnets.distributions.base import MOST_FAILURES, CountDistribution
from srnets.fitting.polyline import piecewise_linear
from srnets.forecaster import Fit
from srnets.history import Array, FailureHistory
from srnets.networks.forecasting.fits import WeightsFit

# Counts are clipped to this value, because NumPy's and SciPy's binomial functions take no larger ones.
_LARGEST_COUNT = 2**31 - 1


@dataclass(frozen=True, eq=False)
class SampledFit(WeightsFit):
    """A SampledFit is a trained network together with the simulated futures that were drawn from it.

    Attributes:
        samples: Each future's cumulative new failures by each horizon, as [future, horizon]. The horizons
            themselves are in the inherited field `waits`.
    """

    samples: Array

    @cached_property
    def distribution(self) -> "SampledSteps":
        return SampledSteps(self.history.end, self.waits, self.samples)

    def new_failures(self, times: Array) -> Array:
        """Return the median of the futures' new failures by each time, interpolated between the horizons.

        The mean is not used, because a few futures with huge counts would dominate it.
        """
        medians = np.append(0, np.median(self.samples, axis=0))
        return piecewise_linear(times - self.history.end, np.append(0, self.waits), medians)

    def updated(self, history: FailureHistory) -> Fit:
        """Return a fit whose futures start at the end of `history`. The network is not trained again."""
        prediction = self._predict(history)
        return replace(self, history=history, waits=prediction.horizons, samples=prediction.totals)


@dataclass(frozen=True, eq=False)
class SampledSteps(CountDistribution):
    """SampledSteps is the distribution of the new failures by any time, given futures with a count per step.

    A step's failures are taken to fall uniformly at random within the step. After the last step, a future
    continues as a Poisson process at the rate that it had in that step.

    Attributes:
        horizons: The end of each step, as a time since the history's end.
        samples: Each future's cumulative new failures by each horizon, as [future, horizon].
    """

    horizons: Array
    samples: Array

    def _mean(self, times: Array) -> Array:
        return piecewise_linear(times - self.end, self._edges, self._totals.mean(axis=0))

    def _cdf(self, new: Array, times: Array) -> Array:
        """Return the chance of at most `new` failures by each time, averaged over the futures."""
        steps, shares = self._locate(times)
        is_after_last_step = shares > 1
        step_counts = self._counts[:, steps]
        # By a given time, a future has had all the failures of the steps that have ended, and a random number
        # more. The allowance is how large that number may be without exceeding `new`, as [future, time].
        allowances = new - self._totals[:, steps] - is_after_last_step * step_counts
        chances = (allowances >= 0).astype(float)
        # For most futures the chance is exactly 0 or 1: the allowance is negative, or covers the step's whole
        # count. The others need a binomial cdf within a step, or a Poisson cdf after the last step.
        rows, columns = np.nonzero((allowances >= 0) & (is_after_last_step | (allowances < step_counts)))
        allowance, count, share = allowances[rows, columns], step_counts[rows, columns], shares[columns]
        is_poisson = is_after_last_step[columns]
        is_binomial = ~is_poisson
        chances[rows[is_poisson], columns[is_poisson]] = special.pdtr(
            allowance[is_poisson], count[is_poisson] * (share[is_poisson] - 1)
        )
        chances[rows[is_binomial], columns[is_binomial]] = special.bdtr(
            allowance[is_binomial], count[is_binomial], share[is_binomial]
        )
        return chances.mean(axis=0)

    def _sample(self, times: Array, paths: int, seed: int) -> Array:
        """Return sampled new failures by each of the increasing times, as [path, time].

        Each path follows one stored future, and places the failures of each step at random within the step.
        """
        rng = np.random.default_rng(seed)
        future_indices = np.resize(rng.permutation(len(self.samples)), paths)
        result = np.empty((paths, len(times)))
        # By the previous time, `previous_share` of the current step had passed, and each path had
        # `placed_counts` failures since the step's start.
        current_step, previous_share, placed_counts = -1, 0.0, np.zeros(paths, np.int64)
        for column, (step, share) in enumerate(zip(*self._locate(times), strict=True)):
            if step != current_step:
                current_step, previous_share, placed_counts = step, 0.0, np.zeros(paths, np.int64)
            count = self._counts[future_indices, step]
            if previous_share < 1:
                share_of_remainder = (min(share, 1) - previous_share) / (1 - previous_share)
                placed_counts += rng.binomial(count - placed_counts, share_of_remainder)
            if share > 1:
                poisson_means = count * (share - max(previous_share, 1))
                placed_counts += rng.poisson(np.minimum(poisson_means, MOST_FAILURES))
            previous_share, result[:, column] = share, self._totals[future_indices, step] + placed_counts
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
        """These are the boundaries of the steps, as times since the history's end."""
        return np.append(0, self.horizons)

    @cached_property
    def _counts(self) -> Array:
        """These are the failures within each step, as [future, step]."""
        return np.diff(self.samples, axis=1, prepend=0).clip(0, _LARGEST_COUNT).astype(np.int64)

    @cached_property
    def _totals(self) -> Array:
        """These are the cumulative new failures at each boundary of the steps, as [future, boundary]."""
        return np.pad(self._counts.cumsum(axis=1), ((0, 0), (1, 0)))
