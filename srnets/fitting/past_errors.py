"""This module gives a distribution to a point forecast, from the model's earlier errors on the same history.

The model is fitted again at several earlier forecast origins, that is, to the history cut short at earlier
times. Those fits are compared with the observations that followed. A horizon is a length of time after an
origin.

Errors are measured between the square roots of counts, where Poisson noise has a constant standard deviation
of 1/2. The errors are assumed to follow a Student t distribution, whose scale is estimated from the earlier
errors.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from srnets.distributions import CountDistribution, PoissonMixture
from srnets.distributions.base import capped
from srnets.fitting.wrappers import WrappedFit, Wrapper
from srnets.forecaster import MIN_OBSERVATIONS, Fit
from srnets.history import Array, FailureHistory

PREFIX_LENGTHS = np.unique(np.round(MIN_OBSERVATIONS * 2 ** (np.arange(80) / 3))).astype(int)
"""A history is cut for an earlier fit only at these numbers of observations: 3, 4, 5, 6, 8, 10, 12, 15, ...
Because the list is fixed, the many forecasts of a backtest can share their earlier fits."""

# These were set by hand. The errors of neighbouring origins overlap, and so carry little independent
# information. The t distribution therefore has few degrees of freedom, which gives it heavy tails.
_PAST_ORIGINS, _FEWEST_PAST_ORIGINS, _CHECKS_PER_ORIGIN = 8, 3, 8
_DEGREES_OF_FREEDOM = 4
_RECENT_OBSERVATIONS = 10
# The error's variance grows from zero, and reaches its full size at a horizon of this share of the time
# between observations. Of 1, 1/2 and 1/3, this value gave the best likelihood of one-step forecasts (the
# prequential likelihood) on the data sets csr1 to csr3.
_FULL_ERROR_FROM = 1 / 3
_POISSON_SCALE = 0.5
# Normal errors of Poisson's size have the same 90% interval as t errors of this scale.
_POISSON_AS_T_SCALE = _POISSON_SCALE * special.ndtri(0.95) / special.stdtrit(_DEGREES_OF_FREEDOM, 0.95)

# The t distribution is approximated by 65 slices, narrow in the centre and wide in the tails, out to t = 16.
# Each slice gives one curve of expected failures.
_SLICE_EDGES = np.linspace(-3.5, 3.5, 66)
_T_SCORES = np.sinh((_SLICE_EDGES[:-1] + _SLICE_EDGES[1:]) / 2)[:, None]
_T_WEIGHTS = np.diff(special.stdtr(_DEGREES_OF_FREEDOM, np.sinh(_SLICE_EDGES[1:-1])), prepend=0, append=1)
# The mean curves are tabulated at these multiples of the history's length, and are straight between them.
_RELATIVE_HORIZONS = np.concatenate([[0], np.geomspace(1e-6, 10, 113), np.geomspace(10, 1e12, 34)[1:]])
# This rate, in failures per observation, is added to every curve and then fades as 1 / t. Without it, a curve
# that stays at zero would make an early failure impossible.
_BACKGROUND_RATE = 0.01


@dataclass(frozen=True, eq=False)
class PastErrorFit(WrappedFit):
    """A PastErrorFit adds a distribution to the point forecast of the fit `inner`.

    `error_scale` is the scale of the t distribution, or None if it could not be estimated. If
    `poisson_mixture` is true, the error applies to the mean of a Poisson process. Older saved fits lack that
    field. For them the error applies to the count itself, so that they forecast as they did when they were
    saved.
    """

    error_scale: float | None
    poisson_mixture: bool = False

    def new_failures(self, times: Array) -> Array:
        return self.inner.new_failures(times)

    def mean_failures(self, times: Array) -> Array:
        return self.inner.mean_failures(times)

    def next_times(self, ranks: Array) -> Array:
        return self.inner.next_times(ranks)

    @property
    def distribution(self) -> CountDistribution | None:
        if self.error_scale is None:
            return None
        if self.poisson_mixture:
            return PoissonMixture(self.history.end, self._means, _T_WEIGHTS)
        return _StudentCounts(self.history.end, self.inner, self.error_scale)

    @property
    def notes(self) -> tuple[str, ...]:
        if self.has_distribution:
            return self.inner.notes
        return (*self.inner.notes, "The history is too short to give this model an interval.")

    def _means(self, times: Array) -> Array:
        """Return the expected new failures for each slice of the t distribution, [slice, time]."""
        end, table = self.history.end, self._tabulated_means()
        position = np.interp((times - end) / end, _RELATIVE_HORIZONS, np.arange(len(_RELATIVE_HORIZONS)))
        left = np.minimum(position.astype(int), len(_RELATIVE_HORIZONS) - 2)
        return table[:, left] + (position - left) * (table[:, left + 1] - table[:, left])

    # A table takes 76 KB and a backtest has many fits, so only the latest few tables are cached.
    @lru_cache(maxsize=8)  # noqa: B019
    def _tabulated_means(self) -> Array:
        """Return the expected new failures at `_RELATIVE_HORIZONS`, with the shape [slice, horizon]."""
        history, horizons = self.history, _RELATIVE_HORIZONS[1:]
        with np.errstate(all="ignore"):
            expected = capped(self.inner.new_failures(history.end * (1 + horizons)))
        observations_ahead = horizons * history.end / _recent_spacing(history)
        scale = (self.error_scale or 0) * _error_growth(history, expected, horizons)
        # The Poisson process adds its own noise, so that noise is subtracted from the error's variance. The
        # rest must shrink to zero with the horizon, or a failure could come after no time at all.
        variance = np.maximum(scale**2 - _POISSON_AS_T_SCALE**2, 0)
        variance *= np.minimum(observations_ahead / _FULL_ERROR_FROM, 1)
        means = np.maximum(np.sqrt(expected) + _T_SCORES * np.sqrt(variance), 0) ** 2
        background = _BACKGROUND_RATE * np.log1p(observations_ahead)
        return np.pad(capped(np.maximum.accumulate(means, axis=1) + background), ((0, 0), (1, 0)))


@dataclass(frozen=True, eq=False)
class _StudentCounts(CountDistribution):
    """This is the distribution of older saved fits, in which the t error applies to the count itself.

    Its flaw is that it gives a chance of 11% or more to a failure after no time at all.
    """

    fit: Fit
    error_scale: float

    def _cdf(self, new: Array, times: Array) -> Array:
        return special.stdtr(_DEGREES_OF_FREEDOM, _errors(self.fit, new + 0.5, times) / self.error_scale)

    def _mean(self, times: Array) -> Array:
        return self.fit.new_failures(times)


class WithPastErrors(Wrapper):
    """WithPastErrors implements the option `past_error_intervals`, which adds a distribution to a fit.

    A fit that already has a distribution is returned unchanged.
    """

    def earlier_histories(self, history: FailureHistory) -> Iterator[FailureHistory]:
        return (
            self._head(history, length)
            for length in PREFIX_LENGTHS[len(history) > PREFIX_LENGTHS][-_PAST_ORIGINS:]
        )

    def revise(self, fit: Fit, earlier_fits: list[Fit]) -> Fit:
        if fit.has_distribution:
            return fit
        return PastErrorFit(fit.history, fit, _error_scale(fit.history, earlier_fits), poisson_mixture=True)


def _error_scale(history: FailureHistory, earlier_fits: list[Fit]) -> float | None:
    """Return the root mean square of the earlier fits' errors at later observations of the history."""
    if len(earlier_fits) < _FEWEST_PAST_ORIGINS:
        return None
    squares = []
    for fit in earlier_fits:
        seen = len(fit.history)
        rows = seen - 1 + _steps_to_check(len(history) - seen)
        actual = history.cumulative[rows] - fit.history.failures
        squares.append(np.mean(_errors(fit, actual, history.times[rows]) ** 2))
    scale = float(np.sqrt(np.mean(squares)))
    # Counts are at least as noisy as Poisson counts, so a smaller estimate is raised to that noise.
    return max(scale, _POISSON_SCALE) if np.isfinite(scale) else None


@lru_cache(maxsize=4096)
def _steps_to_check(steps: int) -> Array:
    """Return how many observations ahead a fit is checked: 1 to `steps`, evenly spaced on a log scale."""
    return np.unique(np.geomspace(1, steps, _CHECKS_PER_ORIGIN).round().astype(int))


def _errors(fit: Fit, new: Array, times: Array) -> Array:
    """Return the errors of a fit's point forecast, made comparable across horizons."""
    expected = np.maximum(fit.new_failures(times), 0)
    growth = _error_growth(fit.history, expected, times / fit.history.end - 1)
    return (np.sqrt(new) - np.sqrt(expected)) / growth


def _error_growth(history: FailureHistory, expected: Array, relative_horizons: Array) -> Array:
    """Return the factor by which the error exceeds the noise of counting alone, at each horizon.

    An error in the failure rate matters more when more failures are expected. That number is taken as the
    mean of the forecast and of what the mean rate so far would bring. The formula was set by hand, and saved
    fits depend on it.
    """
    horizons = np.minimum(relative_horizons, 1)
    typical_failures = (expected + history.failures * horizons) / 2
    return np.sqrt(1 + 0.25 * typical_failures * np.sqrt(horizons))


def _recent_spacing(history: FailureHistory) -> float:
    """Return the mean time between the latest observations, counting the time up to the history's end."""
    starts = np.append(0, history.times[:-1])[-_RECENT_OBSERVATIONS:]
    return float(history.end - starts[0]) / len(starts)
