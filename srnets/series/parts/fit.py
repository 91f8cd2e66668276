"""This module defines `SeriesFit`, the result of fitting any time-series model to a failure history.

A time-series model sees the history as an `EvenSeries`. For a history of failure times (kind "events"), each
step of the series is the gap between two failures. For a history of counts (kind "grouped"), each step is the
failure rate in one interval. A `Predictor` forecasts the next steps, and those forecast values are called the
path. `SeriesFit` sums the path into a piecewise linear curve of new failures against time. It forecasts both
counts and failure times by interpolating that curve.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from srnets.errors import FitError
from srnets.fitting.polyline import piecewise_linear
from srnets.forecaster import Fit
from srnets.history import Array, FailureHistory
from srnets.series.parts.even_series import EvenSeries

# The constants here were set by hand. Changing one can change the forecasts of fits that are already saved.

# A predictor is asked for a path of at most this many steps.
_MOST_STEPS_AHEAD = 100
# Beyond the end of the path, every step is forecast as the mean of this many of the path's last steps. The
# last step alone would be a poor choice, because it could be the peak of a cycle.
_STEPS_IN_TAIL = 28
# The recent mean gap is taken over this many of the latest failure times.
_RECENT_GAPS = 10
# Linear models can forecast a negative gap or rate. So gaps and rates are raised to at least these shares of
# the history's mean gap or rate, which keeps every forecast count and time finite.
_LEAST_GAP_SHARE, _LEAST_RATE_SHARE = 0.1, 0.01


class Predictor(ABC):
    """A Predictor continues a series. It is a frozen dataclass of fitted parameters, so it can be saved."""

    @abstractmethod
    def forecast(self, series: EvenSeries, ahead: int) -> Array:
        """Return the next `ahead` values of the series. A model with a fixed path length ignores `ahead`."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """Return the parameters that a user would ask about, as plain values."""


@dataclass(frozen=True)
class MeanPredictor(Predictor):
    """A MeanPredictor forecasts the mean of the series. It is the fallback when a model cannot be fitted."""

    def forecast(self, series: EvenSeries, ahead: int) -> Array:
        return np.full(1, series.values.mean())

    def summary(self) -> dict[str, Any]:
        return {"form": "mean"}


@dataclass(frozen=True, eq=False)
class SeriesFit(Fit):
    """A SeriesFit holds a predictor and its forecast of the series.

    Attributes:
        window: The greatest number of the history's latest steps that the model reads.
        predictor: The fitted time-series model.
        path: The forecast gaps or rates, as the predictor gave them. Values that are negative or too small
            are raised later, in `_forecast_corners`.
        remarks: Notes for the user about how the fitting went.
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
        return piecewise_linear(times - self.history.end, horizons, new_failures)

    def next_times(self, ranks: Array) -> Array:
        """Return the forecast time of each future failure. Rank 1 is the next failure, 2 the one after it."""
        horizons, new_failures = self._corners
        return self.history.end + piecewise_linear(ranks, new_failures, horizons)

    def updated(self, history: FailureHistory) -> Fit:
        if history.kind != self.history.kind:
            raise FitError(
                f"The model was fitted to {self.history.kind} data, so it cannot be updated with "
                f"{history.kind} data; fit it again."
            )
        return replace(
            self, history=history, path=forecast_path(self.predictor, EvenSeries.of(history, self.window))
        )

    def summary(self) -> dict[str, Any]:
        return {"series": "gaps" if self.history.kind == "events" else "rates", **self.predictor.summary()}

    @property
    def notes(self) -> tuple[str, ...]:
        notes = (*self._series.notes, *self.remarks)
        if self.history.end == self.history.times[-1]:
            return notes
        return (
            *notes,
            "The history ends with quiet time, in which no failure occurred, so every forecast gap between "
            "failures is lengthened.",
        )


def forecast_path(predictor: Predictor, series: EvenSeries) -> Array:
    """Return the predictor's forecast, asking for no more steps ahead than the series itself has."""
    path = predictor.forecast(series, min(len(series), _MOST_STEPS_AHEAD))
    if not np.isfinite(path).all():
        raise FitError("The model's forecast of the series is not finite; try a simpler model.")
    return path


def _forecast_corners(history: FailureHistory, series: EvenSeries, path: Array) -> tuple[Array, Array]:
    """Return the corners of the piecewise linear forecast as two arrays.

    The first array holds times since the end of the history, and the second the new failures by those times.
    """
    mean_gap = history.end / history.failures
    if history.kind == "events":
        recent_count = min(_RECENT_GAPS, len(history) - 1)
        recent_duration = history.times[-1] - history.times[-1 - recent_count]
        recent_mean_gap = recent_duration / history.counts[-recent_count:].sum()
        # Time without a failure at the end of the history suggests longer gaps. That time is shared equally
        # among the recent gaps, and each forecast gap is lengthened by one such share.
        extra_gap = (history.end - history.times[-1]) / recent_count
        step_values = np.maximum(path, _LEAST_GAP_SHARE * min(mean_gap, recent_mean_gap)) + extra_gap
    else:
        step_values = np.maximum(path, _LEAST_RATE_SHARE / mean_gap)
    # The leading 0 makes the curve start at (0, 0). The appended step sets its slope beyond the path.
    step_values = np.concatenate([[0.0], step_values, [step_values[-_STEPS_IN_TAIL:].mean()]])
    # A step's width is one failure in a series of gaps, and the length of an interval in a series of rates.
    step_edges = series.width * np.arange(len(step_values))
    running_totals = series.width * np.cumsum(step_values)
    # In a series of gaps, the steps count failures and the values add up to time. In a series of rates, the
    # steps measure time and the values add up to failures.
    return (running_totals, step_edges) if history.kind == "events" else (step_edges, running_totals)
