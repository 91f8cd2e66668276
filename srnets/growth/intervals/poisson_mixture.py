"""This module defines the forecast distribution that a growth curve has with the setting `intervals=poisson`.

A growth curve is a formula for the expected number of failures by each time. This setting assumes that the
formula is right, that failures are a Poisson process around it, and that only its parameters are uncertain.
One parameter, the scale, multiplies the whole curve, and the others set the curve's shape. A "draw" is one of
many equally likely sets of values for the shape parameters.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from srnets.distributions import CountDistribution
from srnets.forecaster import Fit
from srnets.growth.curves import Curve
from srnets.growth.estimation.estimate import EstimatedFit
from srnets.growth.estimation.fitter import draws_for
from srnets.history import Array, FailureHistory

# Quantiles are read from a table of the probabilities of consecutive counts where that is possible. The table
# has at most this many counts, a size that was set by hand.
_LONGEST_TABLE = 2048
# No table is made if it would start above this count, because the log-gamma terms of the probabilities are
# then too large to subtract precisely.
_LARGEST_TABULATED = 1e6


@dataclass(frozen=True, eq=False)
class DrawnCurves(CountDistribution):
    """DrawnCurves is an equal mixture of negative binomial distributions, one for each draw.

    Given a draw and a scale, the number of new failures is Poisson. The scale has a gamma distribution, and
    averaging over it turns that Poisson count into a negative binomial count.

    Attributes:
        means: A function that returns the expected new failures by given times, as [draw, time].
        failures: The number of failures that the curve was fitted to. It is also the shape parameter of the
            scale's gamma distribution.
        scale_factors: For each draw, one sampled ratio of the scale to the fitted scale. Only `_mean_paths`,
            which returns one curve of expected failures for each draw, needs these. The other methods
            average over the scale exactly.
    """

    means: Callable[[Array], Array]
    failures: int
    scale_factors: Array

    def _cdf(self, new: Array, times: Array) -> Array:
        """Return the chance of at most `new` new failures by each time."""
        distinct_times, columns = np.unique(times, return_inverse=True)
        means, gamma_shape = self.means(distinct_times)[:, columns], self.failures
        return special.betainc(gamma_shape, new + 1, gamma_shape / (gamma_shape + means)).mean(axis=0)

    def _mean(self, times: Array) -> Array:
        # A few draws with a steeply rising failure rate would dominate the mean over the draws, so the median
        # over the draws is used instead.
        return np.median(self.means(times), axis=0)

    def _mean_paths(self, times: Array) -> Array:
        return self.means(times) * self.scale_factors[:, None]

    def _quantile(self, levels: Array, times: Array) -> Array:
        # Summing a table of probabilities is far quicker than bisecting the cdf. The base class's bisection
        # is used only for the quantiles that lie beyond the table.
        quantiles = np.column_stack(
            [self._quantiles_from_table(levels, means) for means in self.means(times).T]
        )
        is_beyond_table = np.isnan(quantiles)
        if is_beyond_table.any():
            rows, columns = is_beyond_table.any(axis=1), is_beyond_table.any(axis=0)
            quantiles[np.ix_(rows, columns)] = super()._quantile(levels[rows], times[columns])
        return quantiles

    def _quantiles_from_table(self, levels: Array, means: Array) -> Array:
        """Return the quantiles at one time, given each draw's mean at that time; NaN if beyond the table."""
        gamma_shape, means = self.failures, np.sort(np.maximum(means, 1e-300))
        # The table starts 7 standard deviations below the lowest mean, so that the counts below it have a
        # negligible probability. It ends about 4 standard deviations above a high mean: if the highest level
        # is 0.95, for example, that is the 95th percentile of the draws' means. A negative binomial with mean
        # m has the variance m + m^2 / gamma_shape.
        low_mean, high_mean = means[0], means[int(levels.max() * len(means))]
        first_count = max(0, int(low_mean - 7 * math.sqrt(low_mean + low_mean**2 / gamma_shape)))
        last_count = int(high_mean + 4 * math.sqrt(high_mean + high_mean**2 / gamma_shape)) + 4
        if first_count > _LARGEST_TABULATED:
            return np.full(len(levels), np.nan)
        counts = np.arange(first_count, min(last_count, first_count + _LONGEST_TABLE), dtype=float)
        # These are the log probabilities of the negative binomial distributions, as [draw, count].
        log_binomials = (
            special.gammaln(gamma_shape + counts) - special.gammaln(counts + 1) - special.gammaln(gamma_shape)
        )
        log_chances = np.outer(np.log(means / (gamma_shape + means)), counts)
        log_chances += log_binomials
        log_chances -= gamma_shape * np.log1p(means / gamma_shape)[:, None]
        # The floor of -100 avoids underflow, because np.exp is many times slower when its result underflows.
        chances = np.exp(np.maximum(log_chances, -100, out=log_chances), out=log_chances)
        indices = np.searchsorted(np.cumsum(chances.mean(axis=0)), levels)
        return np.where(indices < len(counts), first_count + indices, np.nan)


@dataclass(frozen=True, eq=False)
class PoissonFit(EstimatedFit):
    """A PoissonFit is a fit of a Poisson process whose mean follows a growth curve."""

    @property
    @abstractmethod
    def _curve(self) -> Curve: ...

    @abstractmethod
    def _drawn_means(self, times: Array) -> Array:
        """Return the expected new failures for each draw of the shape, at the fitted scale: [draw, time]."""

    @cached_property
    def _draws(self) -> Array:
        # The setting `intervals=robust` computes forecast intervals without the draws, so fitting does not
        # make them. They are then made here, when something such as `summary` first needs them.
        stored_draws = self.estimate.draws
        return stored_draws if len(stored_draws) > 1 else draws_for(self._curve, self.history, self.estimate)

    def updated(self, history: FailureHistory) -> Fit:
        """Return a fit with the same parameters, which forecasts from the end of a longer history."""
        # The draws are stored now, because they must come from the history that the curve was fitted to.
        return replace(self, history=history, estimate=replace(self.estimate, draws=self._draws))

    @cached_property
    def _model_distribution(self) -> DrawnCurves:
        return DrawnCurves(
            self.history.end, self._drawn_means, self.estimate.failures, self._drawn_scale_factors()
        )
