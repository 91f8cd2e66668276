"""This module defines the model `mlr`, a multiple linear regression on the past values of a series.

The series is either the gaps, which are the times between consecutive failures, or the failure rates of
equally long intervals. The model reads only the series' last `window` values. `series.skipped` is the number
of earlier values that were left out, so adding it to an index gives the position in the whole history.

Each value is regressed on the values before it (the lags) and, if there is a trend, on its index. The model's
"form" is the number of lags and whether there is a trend. It is chosen by AICc, the small-sample form of
Akaike's information criterion.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from srnets.errors import require_whole
from srnets.history import Array
from srnets.series.parts.base import SeriesForecaster, corrected_aic
from srnets.series.parts.even_series import EvenSeries, lagged
from srnets.series.parts.fit import Predictor
from srnets.series.parts.settings import require_flag

_STEPS_PER_LAG = 5


@dataclass(frozen=True, eq=False)
class MlrPredictor(Predictor):
    """An MlrPredictor forecasts value k, counted from 0, as intercept + slope * k + weights @ lags.

    The lags are the values just before value k, oldest first.
    """

    intercept: float
    slope: float
    weights: Array

    def forecast(self, series: EvenSeries, ahead: int) -> Array:
        seen, lags = len(series), len(self.weights)
        values = np.concatenate([series.values, np.zeros(ahead)])
        # Least squares can give weights under which the forecasts grow without bound, so they are capped.
        ceiling = 2 * series.values.max()
        for index in range(seen, seen + ahead):
            line = self.intercept + self.slope * (series.skipped + index)
            values[index] = min(max(line + self.weights @ values[index - lags : index], 0.0), ceiling)
        return values[seen:]

    def summary(self) -> dict[str, Any]:
        return {"intercept": self.intercept, "slope": self.slope, "lag_weights": self.weights[::-1].tolist()}


@dataclass
class Mlr(SeriesForecaster[tuple[int, bool]]):
    """Mlr is the forecaster of conf/model/mlr.yaml, which lists its settings."""

    max_lags: int
    trend: bool

    fewest_steps = 5

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("max_lags", self.max_lags, 0)
        require_flag("trend", self.trend)

    def narrowed_search(self, length: int) -> str | None:
        most = self._most_lags(length)
        return f"the number of lags is limited to {most}" if most < self.max_lags else None

    def choose(self, series: EvenSeries) -> tuple[int, bool]:
        """Return the form with the lowest AICc. All forms are scored on the same values."""
        values, most = series.values / series.values.mean(), self._most_lags(len(series))

        def criterion(form: tuple[int, bool]) -> float:
            lags, trend = form
            _, errors = regress_on_past(values[most - lags :], lags, trend)
            return corrected_aic(float(errors @ errors), len(errors), lags + trend + 2)

        forms = [(lags, trend) for lags in range(most + 1) for trend in sorted({False, self.trend})]
        return min(forms, key=criterion)

    def estimate(self, series: EvenSeries, form: tuple[int, bool]) -> MlrPredictor:
        (lags, trend), scale = form, series.values.mean()
        coefficients, _ = regress_on_past(series.values / scale, lags, trend)
        slope = scale * coefficients[1] if trend else 0.0
        intercept = scale * coefficients[0] - slope * series.skipped
        return MlrPredictor(float(intercept), float(slope), coefficients[1 + trend :])

    def _most_lags(self, length: int) -> int:
        return min(self.max_lags, length // _STEPS_PER_LAG)


def regress_on_past(values: Array, lags: int, trend: bool) -> tuple[Array, Array]:
    """Return the least-squares coefficients (intercept, any slope, then the lags) and the residuals."""
    past, following = lagged(values, lags)
    indices = [np.arange(lags, len(values))] if trend else []
    design = np.column_stack([np.ones(len(following)), *indices, past])
    coefficients = np.linalg.lstsq(design, following)[0]
    return coefficients, following - design @ coefficients
