"""The fit of every series model: forecast steps, turned into counts and failure times."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from srnets.errors import FitError
from srnets.fitting.polyline import along
from srnets.forecaster import Fit
from srnets.history import Array, FailureHistory
from srnets.series.steps import Steps

_MOST_STEPS_AHEAD = 100
# Beyond the forecast steps the mean of the last ones goes on, so that no cycle is frozen at its peak.
_STEPS_IN_TAIL = 28
_RECENT_GAPS = 10
# Linear models can forecast a negative gap or rate. These shares of the mean keep every answer finite.
_LEAST_GAP, _LEAST_RATE = 0.1, 0.01


class Predictor(ABC):
    """Fitted parameters, as a frozen dataclass of plain data, that continue a series."""

    @abstractmethod
    def forecast(self, steps: Steps, ahead: int) -> Array:
        """The next values of the series: `ahead` of them, or as many as the model defines."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """The parameters that a user would ask about."""


@dataclass(frozen=True)
class MeanPredictor(Predictor):
    """What every model comes down to when a series is too short, or constant."""

    def forecast(self, steps: Steps, ahead: int) -> Array:
        return np.full(1, steps.values.mean())

    def summary(self) -> dict[str, Any]:
        return {"form": "mean"}


@dataclass(frozen=True, eq=False)
class SeriesFit(Fit):
    """`path` holds the predictor's next gaps or rates, before they are bounded."""

    window: int
    predictor: Predictor
    path: Array
    remarks: tuple[str, ...]

    @cached_property
    def _steps(self) -> Steps:
        return Steps.of(self.history, self.window)

    @cached_property
    def _corners(self) -> tuple[Array, Array]:
        return _course(self.history, self._steps, self.path)

    def new_failures(self, times: Array) -> Array:
        waits, counts = self._corners
        return along(times - self.history.end, waits, counts)

    def next_times(self, ranks: Array) -> Array:
        waits, counts = self._corners
        return self.history.end + along(ranks, counts, waits)

    def updated(self, history: FailureHistory) -> Fit:
        if history.kind != self.history.kind:
            raise FitError(f"The fit is of {self.history.kind} data, not {history.kind}; fit it again.")
        return replace(self, history=history, path=path_of(self.predictor, Steps.of(history, self.window)))

    def summary(self) -> dict[str, Any]:
        return {"series": "gaps" if self.history.kind == "events" else "rates", **self.predictor.summary()}

    @property
    def notes(self) -> tuple[str, ...]:
        notes = (*self._steps.notes, *self.remarks)
        if self.history.end == self.history.times[-1]:
            return notes
        return (*notes, "The quiet time since the last failure lengthens every forecast gap.")


def path_of(predictor: Predictor, steps: Steps) -> Array:
    """A trend is followed for no more steps than it was seen for."""
    path = predictor.forecast(steps, min(len(steps), _MOST_STEPS_AHEAD))
    if not np.isfinite(path).all():
        raise FitError("its forecast of the series is not finite; try a simpler model.")
    return path


def _course(history: FailureHistory, steps: Steps, path: Array) -> tuple[Array, Array]:
    """The corners of the forecast: waits after the end of the history, and new failures by then."""
    mean_gap = history.end / history.failures
    if history.kind == "events":
        recent = min(_RECENT_GAPS, len(history) - 1)
        recent_gap = (history.times[-1] - history.times[-1 - recent]) / history.counts[-recent:].sum()
        # Quiet time is exposure without a failure: it counts as it would in the mean of the recent gaps.
        quiet = (history.end - history.times[-1]) / recent
        values = np.maximum(path, _LEAST_GAP * min(mean_gap, recent_gap)) + quiet
    else:
        values = np.maximum(path, _LEAST_RATE / mean_gap)
    values = np.concatenate([[0.0], values, [values[-_STEPS_IN_TAIL:].mean()]])
    edges, totals = steps.width * np.arange(len(values)), steps.width * np.cumsum(values)
    return (totals, edges) if history.kind == "events" else (edges, totals)
