"""This module holds the base classes of the models `gmdh` and `rvm`.

Each is a regression that forecasts the next value of a series from the values just before it, which are
called lags. The target of a training example is that next value. A model's form is its structure and
hyperparameters, which are chosen before its coefficients are estimated.
"""

from abc import abstractmethod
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

# As in `mlr`, a short series gets one lag for each five of its values.
_VALUES_PER_LAG = 5


@dataclass(frozen=True, eq=False)
class Examples:
    """An Examples object holds the training examples that one series gives, oldest first.

    A row of `inputs` holds the lagged values, oldest first, and then the target's index in the series if
    there is a trend. Each input is scaled to [-1, 1] by `input_range`, whose rows are the lowest and the
    highest values. The `targets` are in units of `scale`, the mean of the series.
    """

    inputs: Array
    targets: Array
    input_range: Array
    scale: float

    @classmethod
    def of(cls, series: EvenSeries, lags: int, trend: bool) -> "Examples":
        """Return one example for each value of the series that has `lags` values before it."""
        past, following = lagged(series.values, lags)
        inputs = np.column_stack([past, series.skipped + np.arange(lags, len(series))]) if trend else past
        input_range, scale = np.array([inputs.min(axis=0), inputs.max(axis=0)]), float(series.values.mean())
        return cls(scaled(inputs, input_range), following / scale, input_range, scale)

    def split(self, validation_share: float) -> tuple[slice, slice]:
        """Return the rows to train on, and the later rows to validate on. Neither part is empty."""
        count = len(self.targets)
        first_held_out = count - int(np.clip(round(validation_share * count), 1, count - 2))
        return slice(first_held_out), slice(first_held_out, None)


@dataclass(frozen=True, eq=False)
class LaggedPredictor(Predictor):
    """A LaggedPredictor is a regression on `Examples`. It reads its own forecasts to look further ahead."""

    lags: int
    input_range: Array
    scale: float

    @abstractmethod
    def predict(self, inputs: Array) -> Array:
        """Return the next value, in units of `scale`, for each row of scaled inputs."""

    def forecast(self, series: EvenSeries, ahead: int) -> Array:
        seen, largest = len(series), series.values.max()
        values = np.concatenate([series.values, np.zeros(ahead)])
        for index in range(seen, seen + ahead):
            inputs = np.append(values[index - self.lags : index], series.skipped + index)
            row = scaled(inputs[None, : self.input_range.shape[1]], self.input_range)
            values[index] = min(max(self.scale * self.predict(row)[0], 0.0), largest)
        return values[seen:]


@dataclass
class LaggedForecaster(SeriesForecaster[Form]):
    """A LaggedForecaster has the settings that build the examples and hold some out for validation."""

    max_lags: int
    trend: bool
    validation_share: float

    fewest_steps = 2 * _VALUES_PER_LAG

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("max_lags", self.max_lags, 2)
        require_flag("trend", self.trend)
        valid = isinstance(self.validation_share, float) and 0 < self.validation_share < 1
        require(valid, f"validation_share is {self.validation_share!r}; give a share between 0 and 1.")

    def lags_for(self, length: int) -> int:
        """Return the number of lags for a series of this length."""
        return min(self.max_lags, length // _VALUES_PER_LAG)

    def narrowed_search(self, length: int) -> str | None:
        lags = self.lags_for(length)
        return f"the number of lags is limited to {lags}" if lags < self.max_lags else None


def scaled(inputs: Array, input_range: Array) -> Array:
    """Scale each column from its range to [-1, 1], and clip it, because polynomials extrapolate badly."""
    low, high = input_range
    varies = high - low > 1e-9 * np.abs(high)
    return np.clip((2 * inputs - low - high) / np.where(varies, high - low, np.inf), -1, 1)
