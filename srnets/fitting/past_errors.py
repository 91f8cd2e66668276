"""This module adds a distribution to a point forecast, from the model's earlier errors on the same history.

The model is fitted again at several earlier forecast origins, that is, to the failure history cut short at
earlier times. The forecasts of those earlier fits are compared with the observations that followed. An
observation is one failure time, or the count of one interval. A horizon is a length of time after an origin.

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
from srnets.distributions.base import finite_nonnegative
from srnets.fitting.wrappers import WrappedFit, Wrapper
from srnets.forecaster import MIN_OBSERVATIONS, Fit
from srnets.history import Array, FailureHistory

PREFIX_LENGTHS = np.unique(np.round(MIN_OBSERVATIONS * 2 ** (np.arange(80) / 3))).astype(int)
"""A history is cut for an earlier fit only at these numbers of observations: 3, 4, 5, 6, 8, 10, 12, 15, ...
Because the list is fixed, forecasts from many origins of one history can reuse the same earlier fits."""

# The error scale is estimated from the latest 8 earlier fits, and needs at least 3. These numbers and the
# next three were set by hand.
_MOST_PAST_ORIGINS, _FEWEST_PAST_ORIGINS = 8, 3
# Each earlier fit is compared with at most this many later observations.
_CHECKS_PER_ORIGIN = 8
# Neighbouring origins forecast much the same observations, so their errors carry little independent
# information. The t distribution therefore has few degrees of freedom, which gives it heavy tails.
_DEGREES_OF_FREEDOM = 4
# The typical time between observations is the mean over this many of the latest ones.
_RECENT_OBSERVATIONS = 10
# The error's variance is multiplied by a factor that rises linearly from 0 at the origin to 1. The factor
# reaches 1 after this share of the typical time between observations. Of 1, 1/2 and 1/3, this value gave the
# best likelihood of one-step forecasts on the built-in data sets csr1 to csr3.
_FULL_ERROR_FROM = 1 / 3
# This is the standard deviation of the square root of a Poisson count.
_POISSON_SCALE = 0.5
# A t distribution with this scale has the same 90% interval as a normal one with that standard deviation.
_POISSON_AS_T_SCALE = _POISSON_SCALE * special.ndtri(0.95) / special.stdtrit(_DEGREES_OF_FREEDOM, 0.95)

# The t distribution is cut into 65 slices, narrow in the centre and wide in the tails, out to about t = 16.
# Each slice is represented by one value of t (its score) and its probability (its weight). Adding that error
# to the point forecast gives one "mean curve": the expected new failures as a function of the horizon.
_SLICE_EDGES = np.linspace(-3.5, 3.5, 66)
_T_SCORES = np.sinh((_SLICE_EDGES[:-1] + _SLICE_EDGES[1:]) / 2)[:, None]
_T_WEIGHTS = np.diff(special.stdtr(_DEGREES_OF_FREEDOM, np.sinh(_SLICE_EDGES[1:-1])), prepend=0, append=1)
# The mean curves are tabulated at these horizons, in multiples of the history's length, and are interpolated
# linearly between them.
_RELATIVE_HORIZONS = np.concatenate([[0], np.geomspace(1e-6, 10, 113), np.geomspace(10, 1e12, 34)[1:]])
# A small failure rate is added to every mean curve, because a curve that stays at zero would make a failure
# impossible. The rate starts at this many failures per typical time between observations, and fades as 1 / t.
_BACKGROUND_RATE = 0.01


@dataclass(frozen=True, eq=False)
class PastErrorFit(WrappedFit):
    """A PastErrorFit adds a distribution to the point forecast of the fit `inner`.

    Attributes:
        error_scale: The scale of the t distribution, or None if it could not be estimated.
        poisson_mixture: Whether the t error is added to the mean of a Poisson process, which is so for all
            new fits. Fits saved by older versions lack this field. For them the error is added to the count
            itself, so that they still forecast as they did when they were saved.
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
        fractional_index = np.interp(
            (times - end) / end, _RELATIVE_HORIZONS, np.arange(len(_RELATIVE_HORIZONS))
        )
        left_index = np.minimum(fractional_index.astype(int), len(_RELATIVE_HORIZONS) - 2)
        return table[:, left_index] + (fractional_index - left_index) * (
            table[:, left_index + 1] - table[:, left_index]
        )

    # A table takes 76 KB and one run may hold many fits, so only the latest few tables are cached.
    @lru_cache(maxsize=8)  # noqa: B019
    def _tabulated_means(self) -> Array:
        """Return the expected new failures at `_RELATIVE_HORIZONS`, with the shape [slice, horizon]."""
        history, horizons = self.history, _RELATIVE_HORIZONS[1:]
        with np.errstate(all="ignore"):
            # `finite_nonnegative` replaces a forecast that overflows by a huge but finite count.
            expected = finite_nonnegative(self.inner.new_failures(history.end * (1 + horizons)))
        observations_ahead = horizons * history.end / _recent_spacing(history)
        scale = (self.error_scale or 0) * _error_factor(history, expected, horizons)
        # The Poisson process adds its own noise, so that noise is subtracted from the error's variance. The
        # remaining variance is scaled down to zero at horizon 0. Otherwise a mean curve would jump at the
        # origin, and give a positive probability to a failure within zero time.
        variance = np.maximum(scale**2 - _POISSON_AS_T_SCALE**2, 0)
        variance *= np.minimum(observations_ahead / _FULL_ERROR_FROM, 1)
        means = np.maximum(np.sqrt(expected) + _T_SCORES * np.sqrt(variance), 0) ** 2
        background = _BACKGROUND_RATE * np.log1p(observations_ahead)
        # The first column is horizon 0. An expected cumulative count cannot fall, hence the running maximum.
        table = np.zeros((len(means), len(_RELATIVE_HORIZONS)))
        table[:, 1:] = finite_nonnegative(np.maximum.accumulate(means, axis=1) + background)
        return table


@dataclass(frozen=True, eq=False)
class _StudentCounts(CountDistribution):
    """This is the distribution of older saved fits, in which the t error applies to the count itself.

    Its flaw is that it gives a probability of 11% or more to a new failure within zero time of the origin.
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
        """Yield the history cut short at each earlier origin. `revise` receives the fits to these."""
        return (
            self._head(history, length)
            for length in PREFIX_LENGTHS[len(history) > PREFIX_LENGTHS][-_MOST_PAST_ORIGINS:]
        )

    def revise(self, fit: Fit, earlier_fits: list[Fit]) -> Fit:
        if fit.has_distribution:
            return fit
        return PastErrorFit(fit.history, fit, _error_scale(fit.history, earlier_fits), poisson_mixture=True)


def _error_scale(history: FailureHistory, earlier_fits: list[Fit]) -> float | None:
    """Return the root mean square of the earlier fits' errors at later observations of the history."""
    if len(earlier_fits) < _FEWEST_PAST_ORIGINS:
        return None
    mean_squared_errors = []
    for fit in earlier_fits:
        fitted_length = len(fit.history)
        checked_indices = fitted_length - 1 + _observations_ahead_to_check(len(history) - fitted_length)
        actual = history.cumulative[checked_indices] - fit.history.failures
        mean_squared_errors.append(np.mean(_errors(fit, actual, history.times[checked_indices]) ** 2))
    scale = float(np.sqrt(np.mean(mean_squared_errors)))
    # Counts are at least as noisy as Poisson counts, so a smaller estimate is raised to that noise.
    return max(scale, _POISSON_SCALE) if np.isfinite(scale) else None


@lru_cache(maxsize=4096)
def _observations_ahead_to_check(steps: int) -> Array:
    """Return the numbers of observations ahead at which a fit is checked: 1 to `steps`, on a log scale."""
    return np.unique(np.geomspace(1, steps, _CHECKS_PER_ORIGIN).round().astype(int))


def _errors(fit: Fit, new: Array, times: Array) -> Array:
    """Return the errors of a fit's point forecast, on the square-root scale and divided by `_error_factor`.

    `new` holds the numbers of new failures, from the fit's origin up to each of the `times`.
    """
    expected = np.maximum(fit.new_failures(times), 0)
    error_factor = _error_factor(fit.history, expected, times / fit.history.end - 1)
    return (np.sqrt(new) - np.sqrt(expected)) / error_factor


def _error_factor(history: FailureHistory, expected: Array, relative_horizons: Array) -> Array:
    """Return the factor by which the error exceeds Poisson noise, at each horizon.

    An error in the failure rate matters more when more failures are expected. The number of failures to
    expect is taken as the mean of two forecasts: the model's (`expected`), and a continuation of the
    history's average rate. The formula was set by hand, and changing it would change the forecasts of saved
    fits.
    """
    horizons = np.minimum(relative_horizons, 1)
    typical_failures = (expected + history.failures * horizons) / 2
    return np.sqrt(1 + 0.25 * typical_failures * np.sqrt(horizons))


def _recent_spacing(history: FailureHistory) -> float:
    """Return the mean time between the latest observations, counting the time up to the history's end."""
    starts = np.append(0, history.times[:-1])[-_RECENT_OBSERVATIONS:]
    return float(history.end - starts[0]) / len(starts)
