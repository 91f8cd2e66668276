"""This module holds the base classes of two forecasting models, `gmdh` and `rvm`.

`gmdh` is the group method of data handling, and `rvm` is the relevance vector machine. Each is a regression
that forecasts the next value of a series (of failure rates, or of times between failures) from the values
just before it, which are called lags. The target of a training example is that next value. An `EvenSeries`
holds the series, which has one value for each step: a gap between failures, or a fixed interval of time.

A model is fitted in two stages. First its "form" is chosen, which is its structure and hyperparameters, and
then its coefficients are estimated.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from srnets.errors import require, require_whole
from srnets.history import Array
from srnets.series.parts.base import SeriesForecaster
from srnets.series.parts.even_series import EvenSeries, lagged
from srnets.series.parts.fit import Predictor
from srnets.series.parts.settings import require_flag

Form = TypeVar("Form")

# A series gets at most one lag for each five of its values, so that a short series is not overfitted. The
# number was set by hand.
_VALUES_PER_LAG = 5


@dataclass(frozen=True, eq=False)
class Examples:
    """An Examples object holds the training examples that one series gives, oldest first.

    Attributes:
        inputs: The inputs as [example, input], scaled to [-1, 1]. A row holds the lagged values, oldest
            first. If the setting `trend` is true, a last column holds the target's position in the series.
        targets: The value that followed each row of inputs, divided by `scale`.
        input_range: The lowest (row 0) and the highest (row 1) value of each input before scaling.
        scale: The mean of the series.
    """

    inputs: Array
    targets: Array
    input_range: Array
    scale: float

    @classmethod
    def of(cls, series: EvenSeries, lags: int, trend: bool) -> "Examples":
        """Return one example for each value of the series that has `lags` values before it."""
        lagged_values, next_values = lagged(series.values, lags)
        # `skipped` is the number of early values that were dropped from the series. Positions count them too.
        inputs = (
            np.column_stack([lagged_values, series.skipped + np.arange(lags, len(series))])
            if trend
            else lagged_values
        )
        input_range, scale = np.array([inputs.min(axis=0), inputs.max(axis=0)]), float(series.values.mean())
        return cls(scaled(inputs, input_range), next_values / scale, input_range, scale)

    def split(self, validation_share: float) -> tuple[slice, slice]:
        """Return the rows to train on, and the later rows to validate on. Neither part is empty."""
        count = len(self.targets)
        first_held_out = count - int(np.clip(round(validation_share * count), 1, count - 2))
        return slice(first_held_out), slice(first_held_out, None)


@dataclass(frozen=True, eq=False)
class LaggedPredictor(Predictor):
    """A LaggedPredictor is a fitted regression, with the `input_range` and `scale` of its `Examples`."""

    lags: int
    input_range: Array
    scale: float

    @abstractmethod
    def predict(self, inputs: Array) -> Array:
        """Return the next value, in units of `scale`, for each row of scaled inputs."""

    def row_predictor(self) -> Callable[[list[float]], float]:
        """Return `predict` as a function of one row of plain floats. A subclass may give a faster one."""
        return lambda row: float(self.predict(np.array([row]))[0])

    def forecast(self, series: EvenSeries, ahead: int) -> Array:
        """Return the next `ahead` values. Each forecast becomes a lagged input of the following ones.

        Every forecast is clipped to lie between 0 and the largest observed value.
        """
        # The steps cannot be vectorised, and on a single row plain floats are many times faster than arrays.
        values, largest_value = series.values.tolist(), float(series.values.max())
        scalers, predict = [scaler(*limits) for limits in self.input_range.T.tolist()], self.row_predictor()
        for position in range(series.skipped + len(series), series.skipped + len(series) + ahead):
            # The position is the last input. The slice drops it if the regression was fitted without a trend.
            inputs = [*values[-self.lags :], position]
            row = [scale(value) for scale, value in zip(scalers, inputs[: len(scalers)], strict=True)]
            values.append(min(max(self.scale * predict(row), 0.0), largest_value))
        return np.array(values[len(series) :])


@dataclass
class LaggedForecaster(SeriesForecaster[Form]):
    """A LaggedForecaster is a model that regresses each value of a series on its lags.

    Attributes:
        max_lags: The greatest number of lags to use.
        trend: Whether a value's position in the series is an input too.
        validation_share: The share of the examples, the latest ones, that is held out to choose the form.
    """

    max_lags: int
    trend: bool
    validation_share: float

    # A series needs this many values, enough for two lags, before the regression is fitted to it.
    fewest_steps = 2 * _VALUES_PER_LAG

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("max_lags", self.max_lags, 2)
        require_flag("trend", self.trend)
        is_valid_share = isinstance(self.validation_share, float) and 0 < self.validation_share < 1
        require(
            is_valid_share, f"validation_share is {self.validation_share!r}; give a share between 0 and 1."
        )

    def lags_for(self, length: int) -> int:
        """Return the number of lags for a series of this length."""
        return min(self.max_lags, length // _VALUES_PER_LAG)

    def narrowed_search(self, length: int) -> str | None:
        """Return a phrase for the user if a series of this length gets fewer lags than `max_lags`."""
        lags = self.lags_for(length)
        return f"the number of lags is limited to {lags}" if lags < self.max_lags else None


def scaled(inputs: Array, input_range: Array) -> Array:
    """Scale each column from its range to [-1, 1], and clip it, so that no regression has to extrapolate."""
    low, high = input_range
    varies = high - low > 1e-9 * np.abs(high)
    return np.clip((2 * inputs - low - high) / np.where(varies, high - low, np.inf), -1, 1)


def scaler(low: float, high: float) -> Callable[[float], float]:
    """Return a function that does to one float what `scaled` does to a column with this range."""
    span = high - low if high - low > 1e-9 * abs(high) else np.inf

    def scale(value: float) -> float:
        unclipped = (2 * value - low - high) / span
        return -1.0 if unclipped < -1 else 1.0 if unclipped > 1 else unclipped

    return scale
