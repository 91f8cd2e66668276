"""The distribution of `intervals=robust`: clustered counts around the fitted curve, or around a rival to it.

The future follows one of five scenarios. In the first the fitted curve is right. In the other four, the
rivals, the recent failure rate dies out, fades, holds or surges. The constants were chosen on simulated
campaigns and on Musa's daily counts.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from srnets.distributions.base import CountDistribution, capped
from srnets.growth.estimation.batched_histories import rises_from_zero
from srnets.growth.estimation.parameter_draws import even_shares
from srnets.history import Array, FailureHistory
from srnets.inversion import first_count_reaching

_LONGEST_TABLE = 4096

# Each list has the fitted curve first, and then the rivals in the order of `rival_means`.
_CHANCES_IF_STEADY = np.array([8, 2, 10, 11, 1]) / 32
# A falling curve takes the chances of the falling rivals, so that the median levels off as the curve does.
_CHANCES_IF_FALLING = np.array([20, 1, 1, 9, 1]) / 32
_LEVEL_VARIANCES = np.array([0.2, 0.7, 0.7, 0.7, 0.7])
# A curve counts as falling below the first pace, and as steady above the second; see `ScenarioMixture.of`.
_FALLING_PACE, _STEADY_PACE = 0.6, 0.9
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
    """A mixture of negative binomial counts, with one component for each scenario.

    `means` gives the expected new failures, [scenario, time], and `chances` the chance of each scenario.
    Where the mean is m, the variance is `dispersion` m + `level_variances` m^2. The first term comes from
    clusters of failures, and the second from an unknown factor, the level, on the whole scenario.
    """

    means: Callable[[Array], Array]
    chances: Array
    level_variances: Array
    dispersion: float

    @classmethod
    def of(
        cls,
        end: float,
        means: Callable[[Array], Array],
        recent_failures: float,
        dispersion: float,
        pace: float,
        curve_variants: int = 1,
        rival_variants: int = 1,
    ) -> "ScenarioMixture":
        """Return the mixture whose `means` are equally likely variants of the curve, then of each rival.

        `pace` is the failures that the curve expects in a further stretch as long as the history, divided
        by those that the recent rate would bring in it.
        """
        steady = min(max((pace - _FALLING_PACE) / (_STEADY_PACE - _FALLING_PACE), 0), 1)
        chances = steady * _CHANCES_IF_STEADY + (1 - steady) * _CHANCES_IF_FALLING
        variants = np.array([curve_variants] + [rival_variants] * (len(chances) - 1))
        # More failures pin the level down far more slowly than counting alone would, as test effort drifts.
        variances = _LEVEL_VARIANCES * (dispersion / recent_failures) ** 0.2
        return cls(end, means, (chances / variants).repeat(variants), variances.repeat(variants), dispersion)

    def _cdf(self, new: Array, times: Array) -> Array:
        distinct, columns = np.unique(times, return_inverse=True)
        size, odds = self._negative_binomials(distinct)
        return self._at_most(new, size[:, columns], odds[:, columns])

    def _mean(self, times: Array) -> Array:
        return self.chances @ capped(self.means(times))

    def _quantile(self, levels: Array, times: Array) -> Array:
        size, odds = self._negative_binomials(times)
        found = np.array([self._tabulated(levels, *pair) for pair in zip(size.T, odds.T, strict=True)]).T
        rows, columns = np.nonzero(np.isnan(found))
        if len(rows):
            found[rows, columns] = first_count_reaching(
                lambda new, some: self._at_most(new, size[:, columns[some]], odds[:, columns[some]]),
                levels[rows],
                (self.chances @ (size * odds))[columns],
            )
        return found

    def _mean_paths(self, times: Array) -> Array:
        scenarios = np.searchsorted(np.cumsum(self.chances), even_shares("first"))
        variances = self.level_variances[scenarios]
        factors = special.gammaincinv(1 / variances, even_shares("scale")) * variances
        return capped(self.means(times)[scenarios] * factors[:, None])

    def _sample(self, times: Array, paths: int, seed: int) -> Array:
        """Return paths that each keep one scenario and one level, with failures in independent clusters."""
        rng = np.random.default_rng(seed)
        scenarios = rng.choice(len(self.chances), paths, p=self.chances)
        variances = self.level_variances[scenarios, None]
        factors = rng.gamma(1 / variances, variances)
        rises = capped(rises_from_zero(capped(self.means(times)))[scenarios] * factors)
        if excess := self.dispersion - 1:
            # A higher level makes clusters both larger and more frequent, which keeps paths close to the cdf.
            sizes = excess * np.sqrt(factors * variances + 1e-100) * special.poch(1 / variances, 0.5)
            rises = capped(rng.gamma(rises / sizes, sizes))
        return np.cumsum(rng.poisson(rises), axis=1)

    def _negative_binomials(self, times: Array) -> tuple[Array, Array]:
        """Return each component's size and odds, [scenario, time]. Their product is its mean."""
        means = np.maximum(capped(self.means(times)), 1e-100)
        odds = self.dispersion - 1 + self.level_variances[:, None] * means
        return means / odds, odds

    def _at_most(self, new: Array, size: Array, odds: Array) -> Array:
        return self.chances @ special.betainc(size, new + 1, 1 / (1 + odds))

    def _tabulated(self, levels: Array, size: Array, odds: Array) -> Array:
        """Return the quantiles at one time by adding up a table of chances, or NaN for those beyond it.

        That is far quicker than bisecting the cdf.
        """
        means = size * odds
        largest = self.chances @ (means + 3 * np.sqrt(means * (1 + odds)))
        counts = np.arange(float(min(int(largest) + 4, _LONGEST_TABLE)))
        # The chance of each count is that of the count before it, times this ratio.
        ratios = (size[:, None] + (counts - 1)) / np.maximum(counts, 1) * (odds / (1 + odds))[:, None]
        ratios[:, 0] = np.exp(-size * np.log1p(odds))
        found = (self.chances @ ratios.cumprod(axis=1)).cumsum().searchsorted(levels)
        return np.where(found < len(counts), found, np.nan)
