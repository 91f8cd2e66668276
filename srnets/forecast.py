"""This module defines `Forecast`, the result of asking a fit for cumulative counts or for failure times."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from srnets.errors import require
from srnets.history import Array, finite_vector


class Forecast:
    """A Forecast holds a point forecast for each entry of `at`, and quantiles if the model gives them.

    `Fit.failures_by` and `Fit.time_of_next` return one. Its values never fall as `at` rises.

    Args:
        at: The times, for a forecast of counts; or the ranks of the coming failures, for one of times.
        point: The point forecast for each entry. It is kept as the attribute `point`.
        floor: The least possible value: the count so far, or the end of the history.
        quantiles: A function from probabilities to quantiles [probability, entry], or None.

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
            An array [probability, entry], or [entry] for a single number. It is NaN without a distribution.
        """
        levels = finite_vector(probabilities, "probabilities")
        require(((levels > 0) & (levels < 1)).all(), "A probability must lie between 0 and 1, such as 0.9.")
        if self._quantiles is None:
            rows = np.full((len(levels), len(self.at)), np.nan)
        else:
            rows = self._never_falling(self._quantiles(levels))
        return rows if np.ndim(probabilities) else rows[0]

    def interval(self, level: float = 0.9) -> tuple[Array, Array]:
        """Return the central interval, widened if necessary so that it contains the point forecast.

        Args:
            level: The chance that the interval holds the outcome, between 0 and 1.

        Returns:
            The lower ends and the upper ends. They are NaN without a distribution.
        """
        require(0 < level < 1, f"The interval's level is {level}; give a share between 0 and 1, such as 0.9.")
        lower, upper = self.quantile([(1 - level) / 2, (1 + level) / 2])
        return np.minimum(lower, self.point), np.maximum(upper, self.point)

    def _never_falling(self, values: Array) -> Array:
        """Return the values, raised where needed to reach the floor and to never fall as `at` rises."""
        order = np.argsort(self.at, kind="stable")
        rising = np.empty(np.shape(values))
        rising[..., order] = np.maximum.accumulate(np.maximum(values, self._floor)[..., order], axis=-1)
        return rising
