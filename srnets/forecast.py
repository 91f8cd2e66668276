"""This module defines `Forecast`, which a fitted model (a `Fit`) returns for failure counts or times."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from srnets.errors import require
from srnets.history import Array, finite_vector


class Forecast:
    """A Forecast holds point forecasts of failure counts or times, and quantiles if the model gives them.

    `Fit.failures_by` returns a forecast of the cumulative count at several times. `Fit.time_of_next` returns
    a forecast of the times of the next few failures. In both, a later entry never has a lower value.

    Args:
        at: What each entry of the forecast refers to. For a forecast of counts, these are the times. For a
            forecast of times, they number the coming failures, where 1 is the next failure.
        point: The point forecast, which is the single best value, for each entry. It is available as the
            attribute `point`.
        floor: The least possible value. That is the number of failures so far for a forecast of counts, and
            the time at which the observed data ends for a forecast of times.
        quantiles: A function from probabilities to quantiles with the shape [probability, entry], or None if
            the model gives only point forecasts.

    Example:
        >>> forecast = srnets.model("weibull").fit(srnets.load("tandem1")).failures_by([25, 30])
        >>> lower, upper = forecast.interval(0.9)
    """

    def __init__(
        self, at: Array, point: Array, floor: float, quantiles: Callable[[Array], Array] | None = None
    ) -> None:
        self.at = at
        self._floor = floor
        self._quantiles = quantiles
        self.point = self._never_falling(point)

    def __repr__(self) -> str:
        return f"Forecast(at={self.at}, point={self.point})"

    @property
    def has_distribution(self) -> bool:
        """This is true if the forecast has quantiles and intervals, and not only point values."""
        return self._quantiles is not None

    def quantile(self, probabilities: ArrayLike) -> Array:
        """Return quantiles of the forecast.

        Args:
            probabilities: A number or a vector of numbers, between 0 and 1.

        Returns:
            An array with the shape [probability, entry], or [entry] for a single probability. It is filled
            with NaN if `has_distribution` is false.
        """
        levels = finite_vector(probabilities, "probabilities")
        require(((levels > 0) & (levels < 1)).all(), "A probability must lie between 0 and 1, such as 0.9.")
        if self._quantiles is None:
            quantiles = np.full((len(levels), len(self.at)), np.nan)
        else:
            quantiles = self._never_falling(self._quantiles(levels))
        return quantiles if np.ndim(probabilities) else quantiles[0]

    def interval(self, level: float = 0.9) -> tuple[Array, Array]:
        """Return the central interval, widened if necessary so that it contains the point forecast.

        Args:
            level: The chance that the interval contains the outcome, between 0 and 1.

        Returns:
            The lower ends and the upper ends. They are NaN if `has_distribution` is false.
        """
        require(0 < level < 1, f"The interval's level is {level}; give a share between 0 and 1, such as 0.9.")
        lower, upper = self.quantile([(1 - level) / 2, (1 + level) / 2])
        return np.minimum(lower, self.point), np.maximum(upper, self.point)

    def _never_falling(self, values: Array) -> Array:
        """Return the values, raised where needed to reach the floor and to never fall as `at` rises."""
        order = np.argsort(self.at, kind="stable")
        monotone_values = np.empty(np.shape(values))
        monotone_values[..., order] = np.maximum.accumulate(
            np.maximum(values, self._floor)[..., order], axis=-1
        )
        return monotone_values
