"""The robust forecast distribution: clustered counts around the curve, or around a course that leaves it.

The constants were chosen on simulated campaigns and Musa's daily counts.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from srnets.growth.batched_histories import rises_from_zero
from srnets.growth.intervals.parameter_draws import even_shares
from srnets.history import Array, FailureHistory
from srnets.inversion import first_count_reaching

# A rising limiting curve overflows at far horizons; forecasts stop here instead.
MOST_FAILURES = 1e14
_LONGEST_TABLE = 4096

# The curve comes first, then the rows of `rival_courses`.
_CHANCES_IF_STEADY = np.array([8, 2, 10, 11, 1]) / 32
# A falling curve stands in for the falling rivals, so that the median levels off with it.
_CHANCES_IF_FALLING = np.array([20, 1, 1, 9, 1]) / 32
_FALLING_PACE, _STEADY_PACE = 0.6, 0.9
_DOUBTS = np.array([0.2, 0.7, 0.7, 0.7, 0.7])
_SURGE = 4.0


def capped(new: Array) -> Array:
    return np.maximum(np.fmin(new, MOST_FAILURES), 0)


def fading_course(history: FailureHistory, rate: float, times: Array) -> Array:
    """The new failures if the rate falls from `rate` as 1 / t."""
    return rate * history.end * np.log1p((times - history.end) / history.end)


def rival_courses(history: FailureHistory, rate: float, times: Array) -> Array:
    """The new failures if `rate` dies out, fades, holds, or surges to a multiple of the mean so far."""
    waits = times - history.end
    dying = -np.expm1(-3 * np.log1p(waits / history.end)) * history.end / 3
    surge = _SURGE * history.failures / history.end * (waits - dying)
    return np.array([rate * dying, fading_course(history, rate, times), rate * waits, rate * dying + surge])


@dataclass(frozen=True)
class Courses:
    """On each course the count has the mean m and the variance `dispersion` m + `doubts` m^2."""

    means: Callable[[Array], Array]
    """The expected new failures: a row for each course, a column for each time."""
    chances: Array
    doubts: Array
    dispersion: float

    @classmethod
    def of(
        cls,
        means: Callable[[Array], Array],
        recent_failures: float,
        dispersion: float,
        pace: float,
        curve_variants: int = 1,
        rival_variants: int = 1,
    ) -> "Courses":
        """The rows of `means` are equally likely variants of the curve, then of each rival in turn.

        `pace` is the curve's rise in as long again as the history, over that of the recent rate.
        """
        steady = min(max((pace - _FALLING_PACE) / (_STEADY_PACE - _FALLING_PACE), 0), 1)
        chances = steady * _CHANCES_IF_STEADY + (1 - steady) * _CHANCES_IF_FALLING
        variants = np.array([curve_variants] + [rival_variants] * (len(chances) - 1))
        # The doubt shrinks far more slowly than a count's would, because the pace of testing drifts.
        doubts = _DOUBTS * (dispersion / recent_failures) ** 0.2
        return cls(means, (chances / variants).repeat(variants), doubts.repeat(variants), dispersion)

    def cdf(self, new: Array, times: Array) -> Array:
        distinct, places = np.unique(times, return_inverse=True)
        size, odds = self._negative_binomials(distinct)
        return self._at_most(new, size[:, places], odds[:, places])

    def quantiles(self, levels: Array, times: Array) -> Array:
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

    def mean_paths(self, times: Array) -> Array:
        courses = np.searchsorted(np.cumsum(self.chances), even_shares("first"))
        doubts = self.doubts[courses]
        levels = special.gammaincinv(1 / doubts, even_shares("scale")) * doubts
        return capped(self.means(times)[courses] * levels[:, None])

    def paths(self, times: Array, paths: int, seed: int) -> Array:
        """A path keeps one course and one level, and its failures come in independent clusters."""
        rng = np.random.default_rng(seed)
        courses = rng.choice(len(self.chances), paths, p=self.chances)
        doubts = self.doubts[courses, None]
        levels = rng.gamma(1 / doubts, doubts)
        rises = capped(rises_from_zero(capped(self.means(times)))[courses] * levels)
        if excess := self.dispersion - 1:
            # A higher level makes clusters larger and more frequent alike, which keeps paths close to `cdf`.
            sizes = excess * np.sqrt(levels * doubts + 1e-100) * special.poch(1 / doubts, 0.5)
            rises = capped(rng.gamma(rises / sizes, sizes))
        return np.cumsum(rng.poisson(rises), axis=1)

    def _negative_binomials(self, times: Array) -> tuple[Array, Array]:
        means = np.maximum(capped(self.means(times)), 1e-100)
        odds = self.dispersion - 1 + self.doubts[:, None] * means
        return means / odds, odds

    def _at_most(self, new: Array, size: Array, odds: Array) -> Array:
        chances = special.betainc(size, np.maximum(np.floor(new), 0) + 1, 1 / (1 + odds))
        return np.where(new < 0, 0, self.chances @ chances)

    def _tabulated(self, levels: Array, size: Array, odds: Array) -> Array:
        """Quantiles, with NaN for those beyond the table. Adding up chances is far quicker than bisecting."""
        means = size * odds
        reach = self.chances @ (means + 3 * np.sqrt(means * (1 + odds)))
        counts = np.arange(float(min(int(reach) + 4, _LONGEST_TABLE)))
        steps = (size[:, None] + (counts - 1)) / np.maximum(counts, 1) * (odds / (1 + odds))[:, None]
        steps[:, 0] = np.exp(-size * np.log1p(odds))
        found = (self.chances @ steps.cumprod(axis=1)).cumsum().searchsorted(levels)
        return np.where(found < len(counts), found, np.nan)
