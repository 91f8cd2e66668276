"""This module defines the forecast distribution of the setting `intervals=robust`.

`safeguards.py` builds this distribution for a growth curve (a formula for the expected failures by time t)
that was fitted to a history of failures. It is a mixture of five scenarios. In the first, the curve is right.
The other four are called the rivals. In each rival, the failure rate starts at the history's recent rate, and

- dies out, falling as 1 / t^4;
- fades, falling as 1 / t;
- stays constant; or
- surges, approaching a multiple of the mean rate so far.

Within a scenario, the rate at all times is multiplied by one random factor, which has a gamma distribution
with a mean of 1. Failures also come in clusters. The constants were chosen on simulated failure data and on
the daily failure counts of Musa's classic data sets.

Time is counted from the start of the history. "New" failures, as in the argument `new`, are those after its
end.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from srnets.distributions.base import CountDistribution, finite_nonnegative
from srnets.growth.estimation.batched_histories import diff_from_zero
from srnets.growth.estimation.parameter_draws import quantile_levels_of_draws
from srnets.history import Array, FailureHistory
from srnets.inversion import first_count_reaching

# Quantiles below this count may be read from a table, and larger ones are found by bisection. The value was
# set by hand, and affects only the speed.
_MOST_TABULATED_COUNTS = 4096

# The next three arrays have an entry for each scenario: the fitted curve, and then the rivals in the order
# above. These are the scenarios' chances if the curve's rate is steady or rising.
_CHANCES_IF_STEADY = np.array([8, 2, 10, 11, 1]) / 32
# If the curve's rate is falling, chance is moved to the curve, mostly from the rival that fades, so that the
# median forecast levels off as the curve does.
_CHANCES_IF_FALLING = np.array([20, 1, 1, 9, 1]) / 32
# These are the variances of the random factor, before `ScenarioMixture.of` scales them to the data.
_FACTOR_VARIANCES = np.array([0.2, 0.7, 0.7, 0.7, 0.7])
# A curve counts as falling if its `rate_ratio` (see `ScenarioMixture.of`) is below the first value, and as
# steady above the second. In between, the two arrays of chances are blended.
_FALLING_RATIO, _STEADY_RATIO = 0.6, 0.9
# In a surge, the failure rate approaches this multiple of the history's mean rate.
_SURGE_MULTIPLE = 4.0


def fading_mean(history: FailureHistory, rate: float, times: Array) -> Array:
    """Return the expected new failures by each time, if the failure rate falls from `rate` as 1 / t."""
    return rate * history.end * np.log1p((times - history.end) / history.end)


def rival_means(history: FailureHistory, rate: float, times: Array) -> Array:
    """Return the expected new failures by each time under each rival, as [rival, time].

    `rate` is the recent failure rate, at which each rival starts.
    """
    horizons = times - history.end
    # This is the integral of (end / t)^4 from the end of the history to each time.
    dying_per_unit_rate = -np.expm1(-3 * np.log1p(horizons / history.end)) * history.end / 3
    surge_failures = _SURGE_MULTIPLE * history.failures / history.end * (horizons - dying_per_unit_rate)
    return np.array(
        [
            rate * dying_per_unit_rate,
            fading_mean(history, rate, times),
            rate * horizons,
            rate * dying_per_unit_rate + surge_failures,
        ]
    )


@dataclass(frozen=True, eq=False)
class ScenarioMixture(CountDistribution):
    """A ScenarioMixture is a mixture of negative binomial counts, with one component for each scenario.

    Where a scenario's mean is m, its variance is `dispersion` * m + its factor variance * m^2. The first term
    comes from clusters of failures, and the second from the random factor on the scenario's rate.

    Attributes:
        means: A function from times to the expected new failures by then, as [scenario, time].
        chances: The probability of each scenario.
        factor_variances: The variance of each scenario's random factor.
        dispersion: The variance of a count divided by its mean, at a known rate. It is 1 without clusters.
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
        """Return the mixture for one fitted curve, with the scenarios' chances and variances chosen for it.

        Args:
            end: The time at which the history ends.
            means: A function from times to the expected new failures, as [row, time]. A scenario may have
                several variants, for example with different plausible values of a parameter. The first rows
                are the variants of the curve, and then come the variants of each rival in turn.
            recent_failures: The number of failures so far, with older ones counting for less.
            dispersion: The variance of the history's counts divided by their mean.
            rate_ratio: The curve's mean rate from `end` to 2 * `end`, divided by the recent rate.
            curve_variants: The number of variants of the curve, which share the curve's chance equally.
            rival_variants: The number of variants of each rival, which share that rival's chance equally.
        """
        steadiness = min(max((rate_ratio - _FALLING_RATIO) / (_STEADY_RATIO - _FALLING_RATIO), 0), 1)
        chances = steadiness * _CHANCES_IF_STEADY + (1 - steadiness) * _CHANCES_IF_FALLING
        variants = np.array([curve_variants] + [rival_variants] * (len(chances) - 1))
        # If the rate were constant, the variance of its estimate would fall as 1 / failures. But test effort
        # drifts, so more failures say little more about the future rate. Hence the exponent is far below 1.
        variances = _FACTOR_VARIANCES * (dispersion / recent_failures) ** 0.2
        return cls(end, means, (chances / variants).repeat(variants), variances.repeat(variants), dispersion)

    def _cdf(self, new: Array, times: Array) -> Array:
        distinct_times, columns = np.unique(times, return_inverse=True)
        size, odds = self._negative_binomials(distinct_times)
        return self._at_most(new, size[:, columns], odds[:, columns])

    def _mean(self, times: Array) -> Array:
        return self.chances @ finite_nonnegative(self.means(times))

    def _quantile(self, levels: Array, times: Array) -> Array:
        size, odds = self._negative_binomials(times)
        quantiles = np.array([self._tabulated(levels, *pair) for pair in zip(size.T, odds.T, strict=True)]).T
        # Find the quantiles that lie beyond the tables by bisection.
        rows, columns = np.nonzero(np.isnan(quantiles))
        if len(rows):
            quantiles[rows, columns] = first_count_reaching(
                lambda new, entries: self._at_most(new, size[:, columns[entries]], odds[:, columns[entries]]),
                levels[rows],
                (self.chances @ (size * odds))[columns],
            )
        return quantiles

    def _mean_paths(self, times: Array) -> Array:
        """Return equally likely curves of the expected new failures, each for one scenario and one factor."""
        # `quantile_levels_of_draws` returns evenly spaced probabilities in an order that depends on the name
        # it is given. Two different names make the scenario and the factor nearly independent.
        scenarios = np.searchsorted(np.cumsum(self.chances), quantile_levels_of_draws("first"))
        variances = self.factor_variances[scenarios]
        factors = special.gammaincinv(1 / variances, quantile_levels_of_draws("scale")) * variances
        return finite_nonnegative(self.means(times)[scenarios] * factors[:, None])

    def _sample(self, times: Array, paths: int, seed: int) -> Array:
        """Return simulated futures. Each keeps one scenario and one factor, and has clustered failures."""
        rng = np.random.default_rng(seed)
        scenarios = rng.choice(len(self.chances), paths, p=self.chances)
        variances = self.factor_variances[scenarios, None]
        factors = rng.gamma(1 / variances, variances)
        interval_means = finite_nonnegative(
            diff_from_zero(finite_nonnegative(self.means(times)))[scenarios] * factors
        )
        if excess_dispersion := self.dispersion - 1:
            # Imitate clusters by drawing each interval's mean from a gamma distribution. The clusters grow
            # with the square root of the factor, so a larger factor makes them both larger and more frequent.
            # That keeps the distribution of the samples close to `_cdf`. The size is also multiplied by the
            # mean of that square root, sqrt(variance) * poch(1 / variance, 0.5), so that the average number
            # of clusters is the same as without the factor.
            cluster_sizes = (
                excess_dispersion * np.sqrt(factors * variances + 1e-100) * special.poch(1 / variances, 0.5)
            )
            interval_means = finite_nonnegative(rng.gamma(interval_means / cluster_sizes, cluster_sizes))
        return np.cumsum(rng.poisson(interval_means), axis=1)

    def _negative_binomials(self, times: Array) -> tuple[Array, Array]:
        """Return the parameters of each scenario's negative binomial, each as [scenario, time].

        They are the size r, and the odds (1 - p) / p for the success probability p. The mean is size * odds.
        """
        means = np.maximum(finite_nonnegative(self.means(times)), 1e-100)
        odds = self.dispersion - 1 + self.factor_variances[:, None] * means
        return means / odds, odds

    def _at_most(self, new: Array, size: Array, odds: Array) -> Array:
        """Return the mixture's probability of at most `new` failures, for each column of the parameters."""
        return self.chances @ special.betainc(size, new + 1, 1 / (1 + odds))

    def _tabulated(self, levels: Array, size: Array, odds: Array) -> Array:
        """Return the quantiles at one time, from a table of the probabilities of the counts 0, 1, 2, ...

        A quantile that lies beyond the end of the table is NaN. Adding up the table is far quicker than
        bisecting the cdf.
        """
        means = size * odds
        # End the table about three standard deviations above the mean, averaged over the scenarios.
        high_count = self.chances @ (means + 3 * np.sqrt(means * (1 + odds)))
        counts = np.arange(float(min(int(high_count) + 4, _MOST_TABULATED_COUNTS)))
        # The chance of each count is that of the count before it, times this ratio.
        ratios = (size[:, None] + (counts - 1)) / np.maximum(counts, 1) * (odds / (1 + odds))[:, None]
        ratios[:, 0] = np.exp(-size * np.log1p(odds))
        quantiles = (self.chances @ ratios.cumprod(axis=1)).cumsum().searchsorted(levels)
        return np.where(quantiles < len(counts), quantiles, np.nan)
