"""Additive Holt-Winters smoothing. AICc decides whether it has a damped trend, and a season."""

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
"""Whether there is a trend, and the length of the season if there is one."""


@dataclass(frozen=True, eq=False)
class HoltWintersPredictor(Predictor):
    """The smoothing weights of the level, the trend and the season; None where there is no such part."""

    alpha: float
    beta: float | None
    gamma: float | None
    damping: float
    season: int | None

    def forecast(self, series: EvenSeries, ahead: int) -> Array:
        """Run the recursion here, because statsmodels' own forecast drops the season's last update."""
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
    """The forecaster of conf/model/holt_winters.yaml."""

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
        trend, season = self._fullest(length)
        left_out = ["trend"] * (trend != self.trend) + ["season"] * (season != self.season)
        return f"no {' or '.join(left_out)} is tried" if left_out else None

    def choose(self, series: EvenSeries) -> Form:
        trend, season = self._fullest(len(series))
        forms = list(dict.fromkeys([(False, None), (trend, None), (False, season), (trend, season)]))

        def criterion(form: Form) -> float:
            parameters = 3 + form[0] + (form[1] or 0)
            return corrected_aic(self._optimised(series, form).sse, len(series), parameters)

        return min(forms, key=criterion)

    def estimate(self, series: EvenSeries, form: Form) -> HoltWintersPredictor:
        (trend, season), found = form, self._optimised(series, form).params
        beta = float(found["smoothing_trend"]) if trend else None
        gamma = float(found["smoothing_seasonal"]) if season else None
        return HoltWintersPredictor(float(found["smoothing_level"]), beta, gamma, self.damping, season)

    def _fullest(self, length: int) -> Form:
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
    """Return the first level and seasonal pattern, from the first values. Optimising them is far slower."""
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
