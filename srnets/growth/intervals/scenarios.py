"""This module defines the forecast distribution of the setting `intervals=robust`.

The future follows one of five scenarios. In the first, the fitted growth curve is right. In the other four,
called the rivals, the recent failure rate dies out, fades, holds or surges. Within a scenario, the whole rate
is multiplied by an unknown factor with a mean of 1, and failures come in clusters. The constants were chosen
on simulated test campaigns and on Musa's daily counts.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from srnets.distributions.base import CountDistribution, capped
from srnets.growth.estimation.batched_histories import rises_from_zero
from srnets.growth.estimation.parameter_draws import draw_levels
from srnets.history import Array, FailureHistory
from srnets.inversion import first_count_reaching

_LONGEST_TABLE = 4096

# Each list has the fitted curve first, and then the rivals in the order of `rival_means`.
_CHANCES_IF_STEADY = np.array([8, 2, 10, 11, 1]) / 32
# If the curve's rate is falling, the curve gets most of the chances of the falling rivals, so that the median
# forecast levels off as the curve does.
_CHANCES_IF_FALLING = np.array([20, 1, 1, 9, 1]) / 32
_FACTOR_VARIANCES = np.array([0.2, 0.7, 0.7, 0.7, 0.7])
# A curve counts as falling if its `rate_ratio` (see `ScenarioMixture.of`) is below the first value, and as
# steady above the second. In between, the two lists of chances are blended.
_FALLING_RATIO, _STEADY_RATIO = 0.6, 0.9
# A surge rises to this multiple of the mean rate so far.
_SURGE = 4.0


def fading_mean(history: FailureHistory, rate: float, times: Array) -> Array:
    """Return the expected new failures by each time, if the failure rate falls from `rate` as 1 / t."""
    return rate * history.end * np.log1p((times - history.end) / history.end)


def rival_means(history: FailureHistory, rate: float, times: Array) -> Array:
    """Return the expected new failures, [rival, time], if `rate` dies out, fades, holds or surges."""
    horizons = times - history.end
    dying = -np.expm1(-3 * np.log1p(horizons / history.end)) * history.end / 3
    surge = _SURGE * history.failures / history.end * (horizons - dying)
    return np.array([rate * dying, fading_mean(history, rate, times), rate * horizons, rate * dying + surge])


@dataclass(frozen=True, eq=False)
class ScenarioMixture(CountDistribution):
    """A ScenarioMixture is a mixture of negative binomial counts, with one component for each scenario.

    `means` gives the expected new failures, [scenario, time], and `chances` the chance of each scenario.
    Where the mean is m, the variance is `dispersion` m + `factor_variances` m^2. The first term comes from
    clusters of failures, and the second from the unknown factor on the scenario's rate.
    """

    means: Callable[[Array], Array]
    chances: Array
    factor_variances: Array
    dispersion: float

    @classmethod
    def of(
        cls,
        end: float,
        means: Callable[[Array], Array],
        recent_failures: float,
        dispersion: float,
        rate_ratio: float,
        curve_variants: int = 1,
        rival_variants: int = 1,
    ) -> "ScenarioMixture":
        """Return the mixture for a history that ends at `end`.

        `means` gives `curve_variants` equally likely versions of the curve, and then `rival_variants`
        versions of each rival. `rate_ratio` is the curve's mean rate over a further period as long as the
        history, divided by the recent rate.
        """
        steady = min(max((rate_ratio - _FALLING_RATIO) / (_STEADY_RATIO - _FALLING_RATIO), 0), 1)
        chances = steady * _CHANCES_IF_STEADY + (1 - steady) * _CHANCES_IF_FALLING
        variants = np.array([curve_variants] + [rival_variants] * (len(chances) - 1))
        # Test effort drifts, so more failures reduce the factor's variance far more slowly than Poisson
        # statistics would suggest. Hence the small exponent.
        variances = _FACTOR_VARIANCES * (dispersion / recent_failures) ** 0.2
        return cls(end, means, (chances / variants).repeat(variants), variances.repeat(variants), dispersion)

    def _cdf(self, new: Array, times: Array) -> Array:
        distinct, columns = np.unique(times, return_inverse=True)
        size, odds = self._negative_binomials(distinct)
        return self._at_most(new, size[:, columns], odds[:, columns])

    def _mean(self, times: Array) -> Array:
        return self.chances @ capped(self.means(times))

    def _quantile(self, levels: Array, times: Array) -> Array:
        size, odds = self._negative_binomials(times)
        quantiles = np.array([self._tabulated(levels, *pair) for pair in zip(size.T, odds.T, strict=True)]).T
        rows, columns = np.nonzero(np.isnan(quantiles))
        if len(rows):
            quantiles[rows, columns] = first_count_reaching(
                lambda new, some: self._at_most(new, size[:, columns[some]], odds[:, columns[some]]),
                levels[rows],
                (self.chances @ (size * odds))[columns],
            )
        return quantiles

    def _mean_paths(self, times: Array) -> Array:
        scenarios = np.searchsorted(np.cumsum(self.chances), draw_levels("first"))
        variances = self.factor_variances[scenarios]
        factors = special.gammaincinv(1 / variances, draw_levels("scale")) * variances
        return capped(self.means(times)[scenarios] * factors[:, None])

    def _sample(self, times: Array, paths: int, seed: int) -> Array:
        """Return simulated futures. Each keeps one scenario and one factor, and has clustered failures."""
        rng = np.random.default_rng(seed)
        scenarios = rng.choice(len(self.chances), paths, p=self.chances)
        variances = self.factor_variances[scenarios, None]
        factors = rng.gamma(1 / variances, variances)
        rises = capped(rises_from_zero(capped(self.means(times)))[scenarios] * factors)
        if excess := self.dispersion - 1:
            # A larger factor makes clusters both larger and more frequent. That keeps the distribution of the
            # samples close to `_cdf`.
            cluster_sizes = excess * np.sqrt(factors * variances + 1e-100) * special.poch(1 / variances, 0.5)
            rises = capped(rng.gamma(rises / cluster_sizes, cluster_sizes))
        return np.cumsum(rng.poisson(rises), axis=1)

    def _negative_binomials(self, times: Array) -> tuple[Array, Array]:
        """Return each component's size and odds, [scenario, time]. Their product is its mean."""
        means = np.maximum(capped(self.means(times)), 1e-100)
        odds = self.dispersion - 1 + self.factor_variances[:, None] * means
        return means / odds, odds

    def _at_most(self, new: Array, size: Array, odds: Array) -> Array:
        return self.chances @ special.betainc(size, new + 1, 1 / (1 + odds))

    def _tabulated(self, levels: Array, size: Array, odds: Array) -> Array:
        """Return the quantiles at one time from a table of each count's chance; NaN if beyond the table.

        Adding up the table is far quicker than bisecting the cdf.
        """
        means = size * odds
        largest = self.chances @ (means + 3 * np.sqrt(means * (1 + odds)))
        counts = np.arange(float(min(int(largest) + 4, _LONGEST_TABLE)))
        # The chance of each count is that of the count before it, times this ratio.
        ratios = (size[:, None] + (counts - 1)) / np.maximum(counts, 1) * (odds / (1 + odds))[:, None]
        ratios[:, 0] = np.exp(-size * np.log1p(odds))
        quantiles = (self.chances @ ratios.cumprod(axis=1)).cumsum().searchsorted(levels)
        return np.where(quantiles < len(counts), quantiles, np.nan)
