"""The forecast distribution of a Poisson process whose mean is in doubt."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from srnets.forecaster import Fit
from srnets.growth.curves import Curve
from srnets.growth.estimate import EstimatedFit
from srnets.growth.fitter import late_draws
from srnets.history import Array, FailureHistory

_LONGEST_TABLE = 2048
_LARGEST_TABULATED = 1e6


@dataclass(frozen=True, eq=False)
class PoissonFit(EstimatedFit):
    """For each drawn shape the scale is gamma, so the count is negative binomial. The draws are averaged."""

    @property
    @abstractmethod
    def _curve(self) -> Curve: ...

    @abstractmethod
    def _drawn_means(self, times: Array) -> Array:
        """The expected new failures at the fitted total: a row for each draw, a column for each time."""

    @cached_property
    def _draws(self) -> Array:
        # Robust forecasts need none, so their backtests leave the drawing to whoever asks for a summary.
        drawn = self.estimate.draws
        return drawn if len(drawn) > 1 else late_draws(self._curve, self.history, self.estimate)

    def updated(self, history: FailureHistory) -> Fit:
        return replace(self, history=history, estimate=replace(self.estimate, draws=self._draws))

    def _own_mean_paths(self, times: Array) -> Array:
        return self._drawn_means(times) * self._scale_draws()[:, None]

    def _own_cdf(self, new: Array, times: Array) -> Array:
        distinct, places = np.unique(times, return_inverse=True)
        means, size = self._drawn_means(distinct)[:, places], self.estimate.failures
        chances = special.betainc(size, np.maximum(np.floor(new), 0) + 1, size / (size + means))
        return np.where(new < 0, 0, chances.mean(axis=0))

    def _own_quantiles(self, levels: Array, times: Array) -> Array:
        # Adding up a table of chances is far quicker than bisecting `cdf`, unless the counts are large.
        columns = [self._tabulated(levels, means) for means in self._drawn_means(times).T]
        quantiles = np.column_stack(columns)
        large = np.isnan(quantiles)
        if large.any():
            rows, late = large.any(axis=1), large.any(axis=0)
            quantiles[np.ix_(rows, late)] = super()._own_quantiles(levels[rows], times[late])
        return quantiles

    def _tabulated(self, levels: Array, means: Array) -> Array:
        """Quantiles, with NaN for those beyond the table."""
        size, means = self.estimate.failures, np.sort(np.maximum(means, 1e-300))
        low, high = means[0], means[int(levels.max() * len(means))]
        first = max(0, int(low - 7 * math.sqrt(low + low**2 / size)))
        last = int(high + 4 * math.sqrt(high + high**2 / size)) + 4
        # Far out, the logarithms below are too large to keep their precision.
        if first > _LARGEST_TABULATED:
            return np.full(len(levels), np.nan)
        counts = np.arange(first, min(last, first + _LONGEST_TABLE), dtype=float)
        ways = special.gammaln(size + counts) - special.gammaln(counts + 1) - special.gammaln(size)
        log_chances = np.outer(np.log(means / (size + means)), counts)
        log_chances += ways
        log_chances -= size * np.log1p(means / size)[:, None]
        # The floor avoids underflow, on which exp is many times slower.
        chances = np.exp(np.maximum(log_chances, -100, out=log_chances), out=log_chances)
        found = np.searchsorted(np.cumsum(chances.mean(axis=0)), levels)
        return np.where(found < len(counts), first + found, np.nan)
