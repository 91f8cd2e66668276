"""This module defines the model `holt_winters`: additive exponential smoothing of gaps or failure rates.

The model's "form" says whether it has a damped trend, and whether it has a season. The form with the lowest
AICc, the small-sample form of Akaike's information criterion, is used. A step is one value of the series.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from statsmodels.tsa.holtwinters import ExponentialSmoothing

from srnets.errors import require, require_whole
from srnets.history import Array
from srnets.series.parts.base import SeriesForecaster, corrected_aic
from srnets.series.parts.even_series import EvenSeries
from srnets.series.parts.fit import Predictor
from srnets.series.parts.settings import require_flag, require_positive

_STEPS_IN_FIRST_LEVEL = 5
_FEWEST_STEPS_FOR_TREND = 10
_FEWEST_SEASONS = 3

Form = tuple[bool, int | None]
"""A Form says whether there is a trend, and gives the season's length in steps, or None for no season."""


@dataclass(frozen=True, eq=False)
class HoltWintersPredictor(Predictor):
    """A HoltWintersPredictor holds the fitted smoothing weights.

    `alpha` belongs to the level, `beta` to the trend and `gamma` to the season. A weight is None if the model
    lacks that part.
    """

    alpha: float
    beta: float | None
    gamma: float | None
    damping: float
    season: int | None

    def forecast(self, series: EvenSeries, ahead: int) -> Array:
        """Return the next values by running the smoothing recursion over the series.

        statsmodels' own forecast is not used, because it drops the last update of the season.
        """
        (level, pattern), trend = _first_states(series.values, self.season), 0.0
        for index, value in enumerate(series.values):
            trend *= self.damping
            error = value - level - trend - pattern[index % len(pattern)]
            level += trend + self.alpha * error
            trend += self.alpha * (self.beta or 0.0) * error
            pattern[index % len(pattern)] += (self.gamma or 0.0) * error
        later = np.arange(ahead)
        damped = np.cumsum(self.damping ** (later + 1))
        return level + trend * damped + pattern[(len(series) + later) % len(pattern)]

    def summary(self) -> dict[str, Any]:
        trend = {} if self.beta is None else {"beta": self.beta, "damping": self.damping}
        season = {} if self.gamma is None else {"gamma": self.gamma, "season": self.season}
        return {"alpha": self.alpha, **trend, **season}


@dataclass
class HoltWinters(SeriesForecaster[Form]):
    """HoltWinters is the forecaster of conf/model/holt_winters.yaml, which lists its settings."""

    trend: bool
    damping: float
    season: int | None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_flag("trend", self.trend)
        require_positive("damping", self.damping)
        require(self.damping <= 1, f"damping is {self.damping!r}; give at most 1, which is no damping.")
        if self.season is not None:
            require_whole("season", self.season, 2)
            least = _FEWEST_SEASONS * self.season
            require(self.window >= least, f"window is {self.window}; this season needs {least} or more.")

    def narrowed_search(self, length: int) -> str | None:
        trend, season = self._largest_form(length)
        left_out = ["trend"] * (trend != self.trend) + ["season"] * (season != self.season)
        return f"no {' or '.join(left_out)} is tried" if left_out else None

    def choose(self, series: EvenSeries) -> Form:
        trend, season = self._largest_form(len(series))
        forms = list(dict.fromkeys([(False, None), (trend, None), (False, season), (trend, season)]))

        def criterion(form: Form) -> float:
            parameters = 3 + form[0] + (form[1] or 0)
            return corrected_aic(self._optimised(series, form).sse, len(series), parameters)

        return min(forms, key=criterion)

    def estimate(self, series: EvenSeries, form: Form) -> HoltWintersPredictor:
        (trend, season), fitted = form, self._optimised(series, form).params
        beta = float(fitted["smoothing_trend"]) if trend else None
        gamma = float(fitted["smoothing_seasonal"]) if season else None
        return HoltWintersPredictor(float(fitted["smoothing_level"]), beta, gamma, self.damping, season)

    def _largest_form(self, length: int) -> Form:
        """Return the largest form that the settings allow on a series of this length."""
        season = self.season if self.season and length >= _FEWEST_SEASONS * self.season else None
        return self.trend and length >= _FEWEST_STEPS_FOR_TREND, season

    def _optimised(self, series: EvenSeries, form: Form) -> Any:
        trend, season = form
        return _smoother(series.values / series.values.mean(), form).fit(
            damping_trend=self.damping if trend else None,
            start_params=np.array([0.2] + [0.1] * (trend + bool(season))),
            use_brute=False,
        )


def _first_states(values: Array, season: int | None) -> tuple[float, Array]:
    """Return the initial level and seasonal pattern, as means of the first values.

    Optimising the initial states together with the weights would be far slower.
    """
    if not season:
        return values[:_STEPS_IN_FIRST_LEVEL].mean(), np.zeros(1)
    cycles = values[: _FEWEST_SEASONS * season].reshape(_FEWEST_SEASONS, season)
    return cycles[0].mean(), cycles.mean(axis=0) - cycles.mean()


def _smoother(values: Array, form: Form) -> ExponentialSmoothing:
    trend, season = form
    level, pattern = _first_states(values, season)
    return ExponentialSmoothing(
        values,
        trend="add" if trend else None,
        damped_trend=trend,
        seasonal="add" if season else None,
        seasonal_periods=season,
        initialization_method="known",
        initial_level=level,
        initial_trend=0.0 if trend else None,
        initial_seasonal=pattern if season else None,
    )
