"""This module defines the forecast distribution of the setting `intervals=poisson`.

That setting assumes that the growth curve's formula is right, and that only its parameters are uncertain. A
"draw" is one of many equally likely values of the parameters that set the curve's shape. The remaining
parameter, the scale, multiplies the whole curve.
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

_LONGEST_TABLE = 2048
# Beyond this count, the logarithms in the table are too large to keep their precision.
_LARGEST_TABULATED = 1e6


@dataclass(frozen=True, eq=False)
class DrawnCurves(CountDistribution):
    """DrawnCurves is an equal mixture of negative binomial distributions, one for each draw.

    `means` gives the expected new failures, [draw, time]. The curve's scale has a gamma distribution whose
    shape parameter is `failures`, the number of failures fitted. That turns each Poisson count into a
    negative binomial count. `scale_factors` holds one value from that gamma distribution for each draw.
    """

    means: Callable[[Array], Array]
    failures: int
    scale_factors: Array

    def _cdf(self, new: Array, times: Array) -> Array:
        distinct, columns = np.unique(times, return_inverse=True)
        means, size = self.means(distinct)[:, columns], self.failures
        return special.betainc(size, new + 1, size / (size + means)).mean(axis=0)

    def _mean(self, times: Array) -> Array:
        # A few draws with a steeply rising rate would dominate the mean, so the median is used instead.
        return np.median(self.means(times), axis=0)

    def _mean_paths(self, times: Array) -> Array:
        return self.means(times) * self.scale_factors[:, None]

    def _quantile(self, levels: Array, times: Array) -> Array:
        # Adding up a table of chances is far quicker than bisecting the cdf, unless the counts are large.
        quantiles = np.column_stack([self._tabulated(levels, means) for means in self.means(times).T])
        large = np.isnan(quantiles)
        if large.any():
            rows, columns = large.any(axis=1), large.any(axis=0)
            quantiles[np.ix_(rows, columns)] = super()._quantile(levels[rows], times[columns])
        return quantiles

    def _tabulated(self, levels: Array, means: Array) -> Array:
        """Return the quantiles at one time, given each draw's mean then; NaN for those beyond the table."""
        size, means = self.failures, np.sort(np.maximum(means, 1e-300))
        low, high = means[0], means[int(levels.max() * len(means))]
        first = max(0, int(low - 7 * math.sqrt(low + low**2 / size)))
        last = int(high + 4 * math.sqrt(high + high**2 / size)) + 4
        if first > _LARGEST_TABULATED:
            return np.full(len(levels), np.nan)
        counts = np.arange(first, min(last, first + _LONGEST_TABLE), dtype=float)
        log_binomials = special.gammaln(size + counts) - special.gammaln(counts + 1) - special.gammaln(size)
        log_chances = np.outer(np.log(means / (size + means)), counts)
        log_chances += log_binomials
        log_chances -= size * np.log1p(means / size)[:, None]
        # The floor avoids underflow, on which exp is many times slower.
        chances = np.exp(np.maximum(log_chances, -100, out=log_chances), out=log_chances)
        indices = np.searchsorted(np.cumsum(chances.mean(axis=0)), levels)
        return np.where(indices < len(counts), first + indices, np.nan)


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
        # Forecasts with `intervals=robust` need no draws, so such a fit makes its draws only when they are
        # first asked for, as by `summary`.
        drawn = self.estimate.draws
        return drawn if len(drawn) > 1 else draws_for(self._curve, self.history, self.estimate)

    def updated(self, history: FailureHistory) -> Fit:
        return replace(self, history=history, estimate=replace(self.estimate, draws=self._draws))

    @cached_property
    def _model_distribution(self) -> DrawnCurves:
        return DrawnCurves(
            self.history.end, self._drawn_means, self.estimate.failures, self._drawn_scale_factors()
        )
