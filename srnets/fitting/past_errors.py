"""Intervals for a point forecaster, from the errors that it made earlier in the same history."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from srnets.errors import FitError
from srnets.forecaster import MIN_OBSERVATIONS, Fit, Forecaster, Hindsight, Progress
from srnets.history import Array, FailureHistory

# Three past origins to an octave, on one fixed ladder, so that the origins of a backtest share their fits.
LADDER = np.unique(np.round(MIN_OBSERVATIONS * 2 ** (np.arange(80) / 3))).astype(int)
_PAST_ORIGINS = 8
_FEWEST_PAST_ORIGINS = 3
_TARGETS_PER_ORIGIN = 8
# Errors from overlapping origins are few in effect, so the tails are heavy.
_DEGREES_OF_FREEDOM = 4


@dataclass(frozen=True, eq=False)
class PastErrorFit(Fit):
    """Student-t errors around the point on the square-root scale, where Poisson noise is constant."""

    inner: Fit
    error_scale: float | None

    def new_failures(self, times: Array) -> Array:
        return self.inner.new_failures(times)

    def next_times(self, ranks: Array) -> Array:
        return self.inner.next_times(ranks)

    @property
    def has_distribution(self) -> bool:
        return self.error_scale is not None

    def cdf(self, new: Array, times: Array) -> Array:
        if self.error_scale is None:
            return super().cdf(new, times)
        errors = _standard_errors(self.inner, new + 0.5, times)
        return special.stdtr(_DEGREES_OF_FREEDOM, errors / self.error_scale)

    def summary(self) -> dict[str, Any]:
        return self.inner.summary()

    @property
    def notes(self) -> tuple[str, ...]:
        if self.has_distribution:
            return self.inner.notes
        return (*self.inner.notes, "The history is too short to give this model an interval.")

    @property
    def saw_later_origins(self) -> bool:
        return self.inner.saw_later_origins

    @property
    def loss_curves(self) -> dict[str, Array]:
        return self.inner.loss_curves

    def updated(self, history: FailureHistory) -> Fit:
        return replace(self, history=history, inner=self.inner.updated(history))


class WithPastErrors(Forecaster):
    def __init__(self, inner: Forecaster) -> None:
        self.inner = inner
        self.name, self.reference = inner.name, inner.reference

    def with_hindsight(self, whole: FailureHistory) -> Hindsight:
        # Errors made with hindsight say nothing about the future, so that procedure gets no interval.
        hindsight = self.inner.with_hindsight(whole)
        return replace(hindsight, model=self) if hindsight.model is self.inner else hindsight

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        distinct: dict[int, FailureHistory] = {}

        def register(history: FailureHistory) -> int:
            columns = (history.times, history.counts, *history.covariates.values())
            clock = (history.kind, history.end, history.unit, history.start)
            key = hash((*clock, *(column.tobytes() for column in columns)))
            distinct.setdefault(key, history)
            return key

        wanted = [register(history) for history in histories]
        earlier = [
            [register(history.head(k)) for k in LADDER[len(history) > LADDER][-_PAST_ORIGINS:]]
            for history in histories
        ]
        fits = dict(zip(distinct, self.inner.fit_many(list(distinct.values()), progress), strict=True))
        outcomes: list[Fit | FitError] = []
        for history, key, past_keys in zip(histories, wanted, earlier, strict=True):
            fit = fits[key]
            past = [past_fit for past_key in past_keys if isinstance(past_fit := fits[past_key], Fit)]
            if isinstance(fit, Fit) and not fit.has_distribution:
                fit = PastErrorFit(history, fit, _error_scale(history, past))
            outcomes.append(fit)
        return outcomes


def _error_scale(history: FailureHistory, past: list[Fit]) -> float | None:
    if len(past) < _FEWEST_PAST_ORIGINS:
        return None
    squares = []
    for fit in past:
        seen = len(fit.history)
        steps = np.geomspace(1, len(history) - seen, _TARGETS_PER_ORIGIN).round().astype(int)
        rows = seen - 1 + np.unique(steps)
        actual = history.cumulative[rows] - fit.history.failures
        squares.append(np.mean(_standard_errors(fit, actual, history.times[rows]) ** 2))
    scale = float(np.sqrt(np.mean(squares)))
    # However lucky the past was, counts are at least as noisy as Poisson's.
    return max(scale, 0.5) if np.isfinite(scale) else None


def _standard_errors(fit: Fit, new: Array, times: Array) -> Array:
    """Errors in units of counting noise plus an error in the rate that grows with the horizon."""
    history = fit.history
    expected = np.maximum(fit.new_failures(times), 0)
    reach = times / history.end - 1
    at_stake = (expected + history.failures * np.minimum(reach, 1)) / 2
    spread = np.sqrt(1 + 0.25 * at_stake * np.sqrt(np.minimum(reach, 1)))
    return (np.sqrt(new) - np.sqrt(expected)) / spread
