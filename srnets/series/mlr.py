"""This module defines the model `mlr`, a multiple linear regression on the past values of a series.

The series is either the gaps, which are the times between consecutive failures, or the failure rates of
equally long intervals. The model reads only the last `window` values of the series, where `window` is a
setting.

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

# At most one lag is tried for every five values of the series. The number was set by hand.
_STEPS_PER_LAG = 5


@dataclass(frozen=True, eq=False)
class MlrPredictor(Predictor):
    """An MlrPredictor forecasts value k of a series as intercept + slope * k + weights @ lags.

    The lags are the values just before value k, oldest first. The index k counts from 0 at the start of the
    whole series, so it includes the `series.skipped` early values that lie outside the model's window.
    """

    intercept: float
    slope: float
    weights: Array

    def forecast(self, series: EvenSeries, ahead: int) -> Array:
        length, lag_count = len(series), len(self.weights)
        values = np.concatenate([series.values, np.zeros(ahead)])
        # Least squares can give weights under which the forecasts grow without bound, so they are capped.
        ceiling = 2 * series.values.max()
        for index in range(length, length + ahead):
            trend_line = self.intercept + self.slope * (series.skipped + index)
            values[index] = min(
                max(trend_line + self.weights @ values[index - lag_count : index], 0.0), ceiling
            )
        return values[length:]

    def summary(self) -> dict[str, Any]:
        return {"intercept": self.intercept, "slope": self.slope, "lag_weights": self.weights[::-1].tolist()}


@dataclass
class Mlr(SeriesForecaster[tuple[int, bool]]):
    """Mlr is the model `mlr`. Its default settings are in conf/model/mlr.yaml.

    Attributes:
        max_lags: The largest number of lags that is tried.
        trend: Whether forms with a trend are tried.
    """

    max_lags: int
    trend: bool

    # The base class forecasts a series with fewer values than this by its mean.
    fewest_steps = 5

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("max_lags", self.max_lags, 0)
        require_flag("trend", self.trend)

    def narrowed_search(self, length: int) -> str | None:
        """Return the end of the note "The history is short, so ...", or None if `length` steps are enough."""
        most_lags = self._most_lags(length)
        return f"the number of lags is limited to {most_lags}" if most_lags < self.max_lags else None

    def choose(self, series: EvenSeries) -> tuple[int, bool]:
        """Return the form, as (number of lags, whether there is a trend), with the lowest AICc.

        AICc can only compare fits to the same data. So every form is fitted to predict the same values:
        those that have enough values before them for the largest number of lags.
        """
        values, most_lags = series.values / series.values.mean(), self._most_lags(len(series))

        def aicc(form: tuple[int, bool]) -> float:
            lags, trend = form
            _, errors = regress_on_past(values[most_lags - lags :], lags, trend)
            # The 2 counts the intercept and the variance of the errors.
            return corrected_aic(float(errors @ errors), len(errors), lags + trend + 2)

        forms = [(lags, trend) for lags in range(most_lags + 1) for trend in sorted({False, self.trend})]
        return min(forms, key=aicc)

    def estimate(self, series: EvenSeries, form: tuple[int, bool]) -> MlrPredictor:
        (lags, trend), scale = form, series.values.mean()
        coefficients, _ = regress_on_past(series.values / scale, lags, trend)
        slope = scale * coefficients[1] if trend else 0.0
        intercept = scale * coefficients[0] - slope * series.skipped
        return MlrPredictor(float(intercept), float(slope), coefficients[1 + trend :])

    def _most_lags(self, length: int) -> int:
        return min(self.max_lags, length // _STEPS_PER_LAG)


def regress_on_past(values: Array, lags: int, trend: bool) -> tuple[Array, Array]:
    """Regress each value on the `lags` values before it, and return the coefficients and the residuals.

    The coefficients are the intercept, then the slope if `trend` is true, then one for each lag.
    """
    lagged_values, targets = lagged(values, lags)
    trend_column = [np.arange(lags, len(values))] if trend else []
    design = np.column_stack([np.ones(len(targets)), *trend_column, lagged_values])
    coefficients = np.linalg.lstsq(design, targets)[0]
    return coefficients, targets - design @ coefficients
