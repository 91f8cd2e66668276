"""This module removes the bias that a model's earlier forecasts showed (Brocklehurst & Littlewood 1992).

The model is fitted again to the history cut short at earlier times, called origins, and each fit forecasts
the next observation. The probability integral transform (PIT) of such a forecast is the chance that it gave
to an outcome no larger than the actual one. An unbiased model has uniform PITs.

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

# These were set by hand. The number of earlier forecasts is limited because each one needs a fit.
_MOST_FORECASTS = 100
_BINS = 10
# Each bin of the PITs' histogram starts with this count, so that a few forecasts change G only a little.
_PRIOR_PER_BIN = 1.0
_BISECTIONS = 52


@dataclass(frozen=True, eq=False)
class Recalibrated(CountDistribution):
    """A Recalibrated distribution has the cdf G(F), where F is the cdf of `inner`.

    `shares` is the histogram of the PITs, which defines G.
    """

    inner: CountDistribution
    shares: Array

    def _cdf(self, new: Array, times: Array) -> Array:
        return self._transformed(self.inner._cdf(new, times))

    def _mean(self, times: Array) -> Array:
        return self.inner._mean(times)

    def _quantile(self, levels: Array, times: Array) -> Array:
        return self.inner._quantile(self._inner_levels(levels), times)

    def _time_quantile(self, levels: Array, ranks: Array) -> Array:
        # A low quantile of a failure time matches a high quantile of the count, so G applies to 1 - level.
        return self.inner._time_quantile(1 - self._inner_levels(1 - levels), ranks)

    def _transformed(self, chances: Array) -> Array:
        """Return G of each chance."""
        bins = np.arange(len(self.shares))
        betas = special.betainc(bins + 1, len(bins) - bins, np.clip(chances, 0, 1)[..., None])
        # Dividing by the same sum makes G(1) exactly 1, whatever the rounding.
        return (betas * self.shares).sum(axis=-1) / self.shares.sum()

    def _inner_levels(self, levels: Array) -> Array:
        """Return the inverse of G at each level."""
        low, high = np.zeros(np.shape(levels)), np.ones(np.shape(levels))
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            reached = self._transformed(middle) >= levels
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return (low + high) / 2


@dataclass(frozen=True, eq=False)
class RecalibratedFit(WrappedFit):
    """A RecalibratedFit has a recalibrated distribution, whose median is its point forecast.

    `shares` is the histogram, in equal bins, of where the outcomes of `forecasts` earlier forecasts fell in
    their distributions of counts. The first bin holds the outcomes with the fewest failures.
    """

    shares: Array
    forecasts: int

    @property
    def distribution(self) -> Recalibrated:
        return Recalibrated(self.history.end, self.inner._required_distribution, self.shares)

    def new_failures(self, times: Array) -> Array:
        return self.distribution.quantile(0.5, times)[0]

    def open_bug_paths(self, times: Array, new: Array, seed: int) -> Array:
        return replace(self.inner, history=self.history).open_bug_paths(times, new, seed)

    def summary(self) -> dict[str, Any]:
        return self.inner.summary() | {"recalibrated_from": self.forecasts}

    @property
    def notes(self) -> tuple[str, ...]:
        note = f"The forecast is recalibrated by the model's {self.forecasts} earlier forecasts of one step."
        return (*self.inner.notes, note)


class WithRecalibration(Wrapper):
    """WithRecalibration implements the option `recalibrate`. Its fits are of the type `RecalibratedFit`."""

    def __init__(self, inner: Forecaster) -> None:
        super().__init__(inner)
        self._pits: dict[tuple[int, float, float], float] = {}

    def earlier_histories(self, history: FailureHistory) -> Iterator[FailureHistory]:
        cut = history.first_failures if history.kind == "events" else history.head
        return map(cut, range(MIN_OBSERVATIONS, _origin_of(history))[-_MOST_FORECASTS:])

    def revise(self, fit: Fit, earlier_fits: list[Fit]) -> Fit | FitError:
        if isinstance(fit, PastErrorFit) and not fit.has_distribution:
            # The history is too short for a distribution. The fit's notes say so, and it is left as it is.
            return fit
        if not fit.has_distribution:
            return FitError("a point forecast cannot be recalibrated; set past_error_intervals=true.")
        history = fit.history
        pits = np.array([self._pit(each, history) for each in earlier_fits if each.has_distribution])
        # The histogram is of counts. A long gap between failures means a low count, so a gap gives 1 - PIT.
        counts, _ = np.histogram(1 - pits if history.kind == "events" else pits, _BINS, range=(0, 1))
        shares = (counts + _PRIOR_PER_BIN) / (counts.sum() + _BINS * _PRIOR_PER_BIN)
        return RecalibratedFit(history, fit, shares, len(pits))

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        # The cache of PITs is keyed by each fit's id. Python may reuse the ids of an earlier call's fits, so
        # the cache is emptied first.
        self._pits = {}
        return super()._fit_many(histories, progress)

    def _pit(self, earlier_fit: Fit, history: FailureHistory) -> float:
        """Return the PIT of the observation after an earlier fit. It is cached for other fits to reuse."""
        origin = _origin_of(earlier_fit.history)
        if history.kind == "events":
            key = (id(earlier_fit), history.failure_times[origin], 1.0)
        else:
            key = (id(earlier_fit), history.times[origin], history.counts[origin])
        if key not in self._pits:
            self._pits[key] = score_next(earlier_fit._required_distribution, history, origin).pit
        return self._pits[key]


def _origin_of(history: FailureHistory) -> int:
    """Return a history's length as `score_next` expects it: in failures, or in intervals for counts."""
    return history.failures if history.kind == "events" else len(history)
