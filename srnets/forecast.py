"""A forecast of cumulative counts or of failure times."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from srnets.errors import require
from srnets.history import Array, finite_vector


class Forecast:
    """A point for each entry of `at` and, where the model has one, a distribution.

    Points and quantiles are never below `floor` and never fall as `at` rises.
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
        return self._quantiles is not None

    def quantile(self, probabilities: ArrayLike) -> Array:
        """One row for each probability (a single row for a number); NaN without a distribution."""
        levels = finite_vector(probabilities, "probabilities")
        require(((levels > 0) & (levels < 1)).all(), "A probability must lie between 0 and 1, such as 0.9.")
        if self._quantiles is None:
            rows = np.full((len(levels), len(self.at)), np.nan)
        else:
            rows = self._never_falling(self._quantiles(levels))
        return rows if np.ndim(probabilities) else rows[0]

    def interval(self, level: float = 0.9) -> tuple[Array, Array]:
        """The central interval, stretched where needed to hold the point; NaN without a distribution."""
        require(0 < level < 1, f"The interval's level is {level}; give a share between 0 and 1, such as 0.9.")
        lower, upper = self.quantile([(1 - level) / 2, (1 + level) / 2])
        return np.minimum(lower, self.point), np.maximum(upper, self.point)

    def _never_falling(self, values: Array) -> Array:
        order = np.argsort(self.at, kind="stable")
        rising = np.empty(np.shape(values))
        rising[..., order] = np.maximum.accumulate(np.maximum(values, self._floor)[..., order], axis=-1)
        return rising
