"""Multiple linear regression of each step on the steps before it and on its place in the series."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from srnets.errors import require_whole
from srnets.history import Array
from srnets.series.base import SeriesForecaster, corrected_aic
from srnets.series.fit import Predictor
from srnets.series.settings import require_flag
from srnets.series.steps import Steps, lagged

_STEPS_PER_LAG = 5


@dataclass(frozen=True, eq=False)
class MlrPredictor(Predictor):
    """Step number k (from 0) is intercept + slope k + weights . (the steps before it, oldest first)."""

    intercept: float
    slope: float
    weights: Array

    def forecast(self, steps: Steps, ahead: int) -> Array:
        seen, lags = len(steps), len(self.weights)
        values = np.concatenate([steps.values, np.zeros(ahead)])
        # Least squares can give weights that explode when they are fed their own output.
        ceiling = 2 * steps.values.max()
        for place in range(seen, seen + ahead):
            line = self.intercept + self.slope * (steps.skipped + place)
            values[place] = min(max(line + self.weights @ values[place - lags : place], 0.0), ceiling)
        return values[seen:]

    def summary(self) -> dict[str, Any]:
        return {"intercept": self.intercept, "slope": self.slope, "lag_weights": self.weights[::-1].tolist()}


@dataclass
class Mlr(SeriesForecaster[tuple[int, bool]]):
    max_lags: int
    trend: bool

    fewest_steps = 5

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("max_lags", self.max_lags, 0)
        require_flag("trend", self.trend)

    def cutback(self, length: int) -> str | None:
        most = self._most_lags(length)
        return f"the number of lags is limited to {most}" if most < self.max_lags else None

    def choose(self, steps: Steps) -> tuple[int, bool]:
        """The number of lags, and whether there is a trend, by AICc on the same rows."""
        values, most = steps.values / steps.values.mean(), self._most_lags(len(steps))

        def criterion(form: tuple[int, bool]) -> float:
            lags, trend = form
            _, errors = regress_on_past(values[most - lags :], lags, trend)
            return corrected_aic(float(errors @ errors), len(errors), lags + trend + 2)

        forms = [(lags, trend) for lags in range(most + 1) for trend in sorted({False, self.trend})]
        return min(forms, key=criterion)

    def estimate(self, steps: Steps, form: tuple[int, bool]) -> MlrPredictor:
        (lags, trend), scale = form, steps.values.mean()
        coefficients, _ = regress_on_past(steps.values / scale, lags, trend)
        slope = scale * coefficients[1] if trend else 0.0
        intercept = scale * coefficients[0] - slope * steps.skipped
        return MlrPredictor(float(intercept), float(slope), coefficients[1 + trend :])

    def _most_lags(self, length: int) -> int:
        return min(self.max_lags, length // _STEPS_PER_LAG)


def regress_on_past(values: Array, lags: int, trend: bool) -> tuple[Array, Array]:
    """Least-squares coefficients (intercept, slope if there is a trend, lags) and their errors."""
    past, following = lagged(values, lags)
    places = [np.arange(lags, len(values))] if trend else []
    design = np.column_stack([np.ones(len(following)), *places, past])
    coefficients = np.linalg.lstsq(design, following)[0]
    return coefficients, following - design @ coefficients
