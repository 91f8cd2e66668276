"""This module defines `SeriesFit`, the fit of every time-series model.

A `Predictor` forecasts the next steps of a series, which are gaps between failures or failure rates per
interval. That forecast is called the path. `SeriesFit` adds the path up into a piecewise linear curve of new
failures against time, from which it reads both counts and failure times.
"""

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
from srnets.series.parts.even_series import EvenSeries

# The constants here were set by hand, and saved fits depend on them.
_MOST_STEPS_AHEAD = 100
# After the path ends, the mean of this many of its last steps continues. The last step alone could be the
# peak of a cycle.
_STEPS_IN_TAIL = 28
_RECENT_GAPS = 10
# Linear models can forecast a negative gap or rate. So gaps and rates are raised to at least these shares of
# their mean, which keeps every forecast count and time finite.
_LEAST_GAP, _LEAST_RATE = 0.1, 0.01


class Predictor(ABC):
    """A Predictor continues a series. It is a frozen dataclass of fitted parameters, so it can be saved."""

    @abstractmethod
    def forecast(self, series: EvenSeries, ahead: int) -> Array:
        """Return the next values of the series: `ahead` of them, or as many as the model defines."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """Return the parameters that a user would ask about, as plain values."""


@dataclass(frozen=True)
class MeanPredictor(Predictor):
    """A MeanPredictor forecasts the mean of the series. It stands in when a model cannot be fitted."""

    def forecast(self, series: EvenSeries, ahead: int) -> Array:
        return np.full(1, series.values.mean())

    def summary(self) -> dict[str, Any]:
        return {"form": "mean"}


@dataclass(frozen=True, eq=False)
class SeriesFit(Fit):
    """A SeriesFit holds a predictor and its forecast of the series.

    `path` holds the coming gaps or rates, before they are raised to their lower bound. `window` is the most
    steps that the model reads, and `remarks` are notes for the user.
    """

    window: int
    predictor: Predictor
    path: Array
    remarks: tuple[str, ...]

    @cached_property
    def _series(self) -> EvenSeries:
        return EvenSeries.of(self.history, self.window)

    @cached_property
    def _corners(self) -> tuple[Array, Array]:
        return _forecast_corners(self.history, self._series, self.path)

    def new_failures(self, times: Array) -> Array:
        horizons, new_failures = self._corners
        return along(times - self.history.end, horizons, new_failures)

    def next_times(self, ranks: Array) -> Array:
        horizons, new_failures = self._corners
        return self.history.end + along(ranks, new_failures, horizons)

    def updated(self, history: FailureHistory) -> Fit:
        if history.kind != self.history.kind:
            raise FitError(f"The fit is of {self.history.kind} data, not {history.kind}; fit it again.")
        return replace(
            self, history=history, path=path_of(self.predictor, EvenSeries.of(history, self.window))
        )

    def summary(self) -> dict[str, Any]:
        return {"series": "gaps" if self.history.kind == "events" else "rates", **self.predictor.summary()}

    @property
    def notes(self) -> tuple[str, ...]:
        notes = (*self._series.notes, *self.remarks)
        if self.history.end == self.history.times[-1]:
            return notes
        return (*notes, "The quiet time since the last failure lengthens every forecast gap.")


def path_of(predictor: Predictor, series: EvenSeries) -> Array:
    """Return the predictor's forecast, asking for no more steps ahead than the series itself has."""
    path = predictor.forecast(series, min(len(series), _MOST_STEPS_AHEAD))
    if not np.isfinite(path).all():
        raise FitError("its forecast of the series is not finite; try a simpler model.")
    return path


def _forecast_corners(history: FailureHistory, series: EvenSeries, path: Array) -> tuple[Array, Array]:
    """Return the corners of the piecewise linear forecast: times after the end, and new failures by then."""
    mean_gap = history.end / history.failures
    if history.kind == "events":
        recent = min(_RECENT_GAPS, len(history) - 1)
        recent_gap = (history.times[-1] - history.times[-1 - recent]) / history.counts[-recent:].sum()
        # Time without a failure at the end of the history suggests longer gaps. Each forecast gap is
        # lengthened by as much as that time would add to the mean of the recent gaps.
        quiet = (history.end - history.times[-1]) / recent
        values = np.maximum(path, _LEAST_GAP * min(mean_gap, recent_gap)) + quiet
    else:
        values = np.maximum(path, _LEAST_RATE / mean_gap)
    values = np.concatenate([[0.0], values, [values[-_STEPS_IN_TAIL:].mean()]])
    edges, totals = series.width * np.arange(len(values)), series.width * np.cumsum(values)
    return (totals, edges) if history.kind == "events" else (edges, totals)
