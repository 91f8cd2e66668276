"""This module defines the model `holt_winters`, which forecasts by additive exponential smoothing.

The smoothed series is either the times between consecutive failures, or the failure rates of equally long
intervals. A step is one value of that series. The model's "form" says whether it has a damped trend, and
whether it has a season. The form with the lowest AICc (Akaike's information criterion, corrected for small
samples) is used.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from statsmodels.tsa.holtwinters import ExponentialSmoothing

from srnets.errors import require, require_whole
from srnets.history import Array
from srnets.series.parts.base import SeriesForecaster, corrected_aic
from srnets.series.parts.even_series import EvenSeries
from srnets.series.parts.fit import Predictor
from srnets.series.parts.settings import require_flag, require_positive

# The three sizes below were set by hand.
# Without a season, the initial level is the mean of this many values.
_STEPS_IN_FIRST_LEVEL = 5
# A trend is tried only on a series of at least this many values.
_FEWEST_STEPS_FOR_TREND = 10
# A season is tried only if the series covers this many full cycles, which give the initial seasonal offsets.
_FEWEST_SEASONS = 3

Form = tuple[bool, int | None]
"""A Form says whether there is a trend, and gives the season's length in steps, or None for no season."""


@dataclass(frozen=True, eq=False)
class HoltWintersPredictor(Predictor):
    """A HoltWintersPredictor holds the fitted smoothing weights, and forecasts a series with them.

    Attributes:
        alpha: The smoothing weight of the level.
        beta: The smoothing weight of the trend, or None if the model has no trend.
        gamma: The smoothing weight of the seasonal offsets, or None if the model has no season.
        damping: The factor by which the trend is multiplied at each step.
        season: The number of steps in one seasonal cycle, or None if the model has no season.
    """

    alpha: float
    beta: float | None
    gamma: float | None
    damping: float
    season: int | None

    def forecast(self, series: EvenSeries, ahead: int) -> Array:
        """Return the next `ahead` values, by running the smoothing recursion over the series.

        The forecast method of statsmodels is not used, because it ignores the update that the last value of
        the series makes to the seasonal offsets.
        """
        first_level, first_offsets = _initial_states(series.values, self.season)
        # The loop is several times faster on plain floats than on NumPy's.
        level, trend, seasonal_offsets = float(first_level), 0.0, first_offsets.tolist()
        for index, value in enumerate(series.values.tolist()):
            trend *= self.damping
            error = value - level - trend - seasonal_offsets[index % len(seasonal_offsets)]
            level += trend + self.alpha * error
            trend += self.alpha * (self.beta or 0.0) * error
            seasonal_offsets[index % len(seasonal_offsets)] += (self.gamma or 0.0) * error
        future_steps = np.arange(ahead)
        trend_multiples = np.cumsum(self.damping ** (future_steps + 1))
        positions_in_cycle = (len(series) + future_steps) % len(seasonal_offsets)
        return level + trend * trend_multiples + np.take(seasonal_offsets, positions_in_cycle)

    def summary(self) -> dict[str, Any]:
        trend = {} if self.beta is None else {"beta": self.beta, "damping": self.damping}
        season = {} if self.gamma is None else {"gamma": self.gamma, "season": self.season}
        return {"alpha": self.alpha, **trend, **season}


@dataclass
class HoltWinters(SeriesForecaster[Form]):
    """HoltWinters is the model `holt_winters`. Its default settings are in conf/model/holt_winters.yaml.

    Attributes:
        trend: Whether forms with a trend are tried.
        damping: The factor by which the trend is multiplied at each step. With 1, the trend is not damped.
        season: The length in steps of the seasonal cycle to try, or None to try no season.
    """

    trend: bool
    damping: float
    season: int | None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_flag("trend", self.trend)
        require_positive("damping", self.damping)
        require(self.damping <= 1, f"damping is {self.damping!r}; give at most 1, where 1 means no damping.")
        if self.season is not None:
            require_whole("season", self.season, 2)
            # The inherited setting `window` is the number of latest steps that the model reads.
            shortest_window = _FEWEST_SEASONS * self.season
            require(
                self.window >= shortest_window,
                f"window is {self.window}; with season={self.season}, give {shortest_window} or more, so "
                f"that the model reads {_FEWEST_SEASONS} full cycles.",
            )

    def narrowed_search(self, length: int) -> str | None:
        """Return a phrase for the user if a series of `length` steps is too short for a trend or season."""
        trend, season = self._largest_form(length)
        left_out = ["trend"] * (trend != self.trend) + ["season"] * (season != self.season)
        return f"no {' or '.join(left_out)} is tried" if left_out else None

    def choose(self, series: EvenSeries) -> Form:
        trend, season = self._largest_form(len(series))
        forms = list(dict.fromkeys([(False, None), (trend, None), (False, season), (trend, season)]))

        def aicc(form: Form) -> float:
            # Every form has alpha, the initial level and the variance of the errors. A trend adds beta. A
            # season adds gamma and its offsets, of which all but one are free, because they sum to zero.
            parameter_count = 3 + form[0] + (form[1] or 0)
            return corrected_aic(self._fitted(series, form)[1], len(series), parameter_count)

        return min(forms, key=aicc)

    def estimate(self, series: EvenSeries, form: Form) -> HoltWintersPredictor:
        return self._fitted(series, form)[0]

    def _largest_form(self, length: int) -> Form:
        """Return the form with all the parts (trend, season) that the settings and this length allow."""
        season = self.season if self.season and length >= _FEWEST_SEASONS * self.season else None
        return self.trend and length >= _FEWEST_STEPS_FOR_TREND, season

    def _fitted(self, series: EvenSeries, form: Form) -> tuple[HoltWintersPredictor, float]:
        """Return the fitted model and its sum of squared errors, on the series scaled to mean 1."""
        return _optimised((series.values / series.values.mean()).tobytes(), form, self.damping)


# The result is cached, because the form that is chosen on a series is then estimated on that same series. A
# backtest chooses all its forms before it estimates any, so the cache has to be large.
@lru_cache(maxsize=4096, typed=True)
def _optimised(value_bytes: bytes, form: Form, damping: float) -> tuple[HoltWintersPredictor, float]:
    """Optimise the smoothing weights. The floats come as bytes, since an array cannot be a cache key."""
    trend, season = form
    result = _smoother(np.frombuffer(value_bytes).copy(), form).fit(
        damping_trend=damping if trend else None,
        start_params=np.array([0.2] + [0.1] * (trend + bool(season))),
        use_brute=False,
    )
    alpha = float(result.params["smoothing_level"])
    beta = float(result.params["smoothing_trend"]) if trend else None
    gamma = float(result.params["smoothing_seasonal"]) if season else None
    return HoltWintersPredictor(alpha, beta, gamma, damping, season), result.sse


def _initial_states(values: Array, season: int | None) -> tuple[float, Array]:
    """Return the initial level and the initial seasonal offsets, computed from means of the first values.

    Optimising these initial states together with the smoothing weights would be far slower.
    """
    if not season:
        return values[:_STEPS_IN_FIRST_LEVEL].mean(), np.zeros(1)
    cycles = values[: _FEWEST_SEASONS * season].reshape(_FEWEST_SEASONS, season)
    return cycles[0].mean(), cycles.mean(axis=0) - cycles.mean()


def _smoother(values: Array, form: Form) -> ExponentialSmoothing:
    trend, season = form
    level, seasonal_offsets = _initial_states(values, season)
    return ExponentialSmoothing(
        values,
        trend="add" if trend else None,
        damped_trend=trend,
        seasonal="add" if season else None,
        seasonal_periods=season,
        initialization_method="known",
        initial_level=level,
        initial_trend=0.0 if trend else None,
        initial_seasonal=seasonal_offsets if season else None,
    )
