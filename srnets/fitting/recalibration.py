"""This module removes the bias that a model's earlier forecasts showed (Brocklehurst & Littlewood 1992).

A history is the record of one project's failures: either failure times (its `kind` is "events") or counts per
interval. The model is fitted again to the history cut short at earlier times, called origins, and each of
these fits forecasts the next observation. The probability integral transform (PIT) of such a forecast is the
probability that it gave to an outcome no larger than the actual one. An unbiased model has uniform PITs.

Recalibration replaces the model's cdf F by G(F), where G is the smoothed cdf of those PITs (the "u-plot"). G
is a Bernstein polynomial, that is, a mixture of beta distributions. Its slope is finite and above zero, so
the recalibrated distribution has a density wherever the model's own has one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from srnets.distributions import CountDistribution
from srnets.distributions.one_step import score_next
from srnets.errors import FitError
from srnets.fitting.past_errors import PastErrorFit
from srnets.fitting.wrappers import WrappedFit, Wrapper
from srnets.forecaster import MIN_OBSERVATIONS, Fit, Forecaster, Progress
from srnets.history import Array, FailureHistory

# The next three values were set by hand.
# Only this many of the earlier forecasts, the most recent ones, are used, because each one needs a fit.
_MOST_FORECASTS = 100
# This is the number of bins in the histogram of the PITs.
_BINS = 10
# Each bin starts with this count, so that G stays near the identity when there are only a few forecasts.
_PRIOR_PER_BIN = 1.0
# G is inverted by this many steps of bisection, one for each bit in the fraction of a double-precision float.
_BISECTIONS = 52


@dataclass(frozen=True, eq=False)
class Recalibrated(CountDistribution):
    """A Recalibrated distribution of the number of new failures has the cdf G(F).

    Attributes:
        inner: The model's own distribution, whose cdf is F.
        shares: The share of the PITs in each bin of their histogram. These are the weights of the beta
            distributions in G.
    """

    inner: CountDistribution
    shares: Array

    def _cdf(self, new: Array, times: Array) -> Array:
        return self._transformed(self.inner._cdf(new, times))

    def _mean(self, times: Array) -> Array:
        # The mean of the recalibrated distribution is not computed. The model's own mean is used instead.
        return self.inner._mean(times)

    def _quantile(self, levels: Array, times: Array) -> Array:
        return self.inner._quantile(self._inverse_transformed(levels), times)

    def _time_quantile(self, levels: Array, ranks: Array) -> Array:
        # `ranks` numbers the future failures, from 1 for the next. A failure comes early when the count is
        # high, so a low quantile of its time matches a high quantile of the count: G applies to 1 - level.
        return self.inner._time_quantile(1 - self._inverse_transformed(1 - levels), ranks)

    def _transformed(self, chances: Array) -> Array:
        """Return G(p) for each probability p in `chances`."""
        bins = np.arange(len(self.shares))
        beta_cdfs = special.betainc(bins + 1, len(bins) - bins, np.clip(chances, 0, 1)[..., None])
        # The shares sum to 1 only up to rounding. Dividing by their computed sum makes G(1) exactly 1.
        return (beta_cdfs * self.shares).sum(axis=-1) / self.shares.sum()

    def _inverse_transformed(self, levels: Array) -> Array:
        """Return the inverse of G at each level."""
        low, high = np.zeros(np.shape(levels)), np.ones(np.shape(levels))
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_high_enough = self._transformed(middle) >= levels
            low, high = np.where(is_high_enough, low, middle), np.where(is_high_enough, middle, high)
        return (low + high) / 2


@dataclass(frozen=True, eq=False)
class RecalibratedFit(WrappedFit):
    """A RecalibratedFit has a recalibrated distribution, whose median is its point forecast.

    Attributes:
        shares: The histogram of the earlier forecasts' PITs, in equal bins, as shares that sum to 1. The
            first bin is for outcomes with far fewer failures than forecast, and the last for far more.
        forecasts: The number of earlier forecasts in that histogram.
    """

    shares: Array
    forecasts: int

    @property
    def distribution(self) -> Recalibrated:
        return Recalibrated(self.history.end, self.inner._required_distribution, self.shares)

    def new_failures(self, times: Array) -> Array:
        return self.distribution.quantile(0.5, times)[0]

    def open_bug_paths(self, times: Array, new: Array, seed: int) -> Array:
        # Recalibration changes only the new failures, so the wrapped fit simulates how many bugs stay open.
        return replace(self.inner, history=self.history).open_bug_paths(times, new, seed)

    def summary(self) -> dict[str, Any]:
        return self.inner.summary() | {"recalibrated_from": self.forecasts}

    @property
    def notes(self) -> tuple[str, ...]:
        note = (
            f"The forecast is recalibrated to remove the bias of the model's {self.forecasts} earlier "
            "forecasts, each of which looked one observation ahead."
        )
        return (*self.inner.notes, note)


class WithRecalibration(Wrapper):
    """WithRecalibration wraps a model and recalibrates its fits. The setting `recalibrate` turns it on.

    The base class fits the wrapped model to a history and to each of its `earlier_histories`, which are that
    history cut short at each origin. It then passes those fits to `revise`.
    """

    def __init__(self, inner: Forecaster) -> None:
        super().__init__(inner)
        self._pits: dict[tuple[int, float, float], float] = {}

    def earlier_histories(self, history: FailureHistory) -> Iterator[FailureHistory]:
        first_observations = history.first_failures if history.kind == "events" else history.head
        return map(first_observations, range(MIN_OBSERVATIONS, _length_as_origin(history))[-_MOST_FORECASTS:])

    def revise(self, fit: Fit, earlier_fits: list[Fit]) -> Fit | FitError:
        if isinstance(fit, PastErrorFit) and not fit.has_distribution:
            # This kind of fit gets its distribution from the model's past errors, and the history is too
            # short to have enough of them. The fit's notes already explain that, so it is returned unchanged.
            return fit
        if not fit.has_distribution:
            return FitError(
                "a point forecast cannot be recalibrated; set past_error_intervals=true to give the model a "
                "forecast distribution."
            )
        history = fit.history
        pits = np.array([self._pit(each, history) for each in earlier_fits if each.has_distribution])
        # G is applied to the distribution of the failure count. For failure times, however, the PIT is that
        # of the time to the next failure. A long time means a low count, so 1 - PIT is used there.
        counts, _ = np.histogram(1 - pits if history.kind == "events" else pits, _BINS, range=(0, 1))
        shares = (counts + _PRIOR_PER_BIN) / (counts.sum() + _BINS * _PRIOR_PER_BIN)
        return RecalibratedFit(history, fit, shares, len(pits))

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        # The cache of PITs is keyed by each fit's id. Python may reuse the ids of an earlier call's fits, so
        # the cache is emptied first.
        self._pits = {}
        return super()._fit_many(histories, progress)

    def _pit(self, earlier_fit: Fit, history: FailureHistory) -> float:
        """Return the PIT of `earlier_fit`'s forecast of the first observation that it had not seen.

        The result is cached, because a backtest needs it many times. For example, the fits to a history's
        first 50 and first 51 failures both use the PIT of the fit to its first 20.
        """
        origin = _length_as_origin(earlier_fit.history)
        if history.kind == "events":
            key = (id(earlier_fit), history.failure_times[origin], 1.0)
        else:
            key = (id(earlier_fit), history.times[origin], history.counts[origin])
        if key not in self._pits:
            self._pits[key] = score_next(earlier_fit._required_distribution, history, origin).pit
        return self._pits[key]


def _length_as_origin(history: FailureHistory) -> int:
    """Return the number of failure times, or of intervals, in a history. `score_next` calls it the origin."""
    return history.failures if history.kind == "events" else len(history)
