"""What stands between a fitted curve and its forecast: a ceiling while it rises, and robust intervals.

Both are off unless asked for, as in the fits and configs that were stored before they existed.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from srnets.errors import require, require_choice
from srnets.forecaster import Fit, Forecaster
from srnets.growth.intervals.recent_rate import dispersion, recent_failures
from srnets.growth.intervals.rival_curves import Courses, fading_course, rival_courses
from srnets.history import Array

INTERVALS = ("robust", "poisson")
# The multiples of the history's length between which the curve's coming rates are compared.
_AHEAD = np.array([1, 1.01, 1.02, 1.1, 1.25, 1.5, 2, 3, 5])
_STRETCHES, _AS_LONG_AGAIN = np.diff(_AHEAD), _AHEAD.searchsorted(2)


@dataclass(frozen=True, eq=False, kw_only=True)
class GuardedFit(Fit):
    """A subclass gives the model at its word: `_curve_rise` and, if it knows more, the `_own` methods."""

    intervals: str = "poisson"
    ceiling: bool = False

    @abstractmethod
    def _curve_rise(self, times: Array) -> Array:
        """The fitted curve's rise from the end of the history."""

    def _own_cdf(self, new: Array, times: Array) -> Array:
        return np.where(new < 0, 0, special.pdtr(np.maximum(np.floor(new), 0), self._curve_rise(times)))

    def _own_quantiles(self, levels: Array, times: Array) -> Array:
        return Fit.count_quantiles(self, levels, times)

    def _own_mean_paths(self, times: Array) -> Array:
        return self._curve_rise(times)[None]

    def new_failures(self, times: Array) -> Array:
        return self._under_ceiling(self._curve_rise(times), times)

    @property
    def has_distribution(self) -> bool:
        return True

    def cdf(self, new: Array, times: Array) -> Array:
        return self._courses.cdf(new, times) if self._robust else self._own_cdf(new, times)

    def count_quantiles(self, levels: Array, times: Array) -> Array:
        return self._courses.quantiles(levels, times) if self._robust else self._own_quantiles(levels, times)

    def mean_paths(self, times: Array) -> Array:
        return self._courses.mean_paths(times) if self._robust else self._own_mean_paths(times)

    def new_failure_paths(self, times: Array, paths: int, seed: int) -> Array:
        if self._robust:
            return self._courses.paths(times, paths, seed)
        return super().new_failure_paths(times, paths, seed)

    @property
    def notes(self) -> tuple[str, ...]:
        if not self._held_down:
            return ()
        return (
            "The fitted rate is still rising, so this history cannot pin down where it will turn. The "
            "forecast is held to what the recent rate would bring if it began to fade now.",
        )

    @property
    def _robust(self) -> bool:
        return self.intervals == "robust"

    @cached_property
    def _held_down(self) -> bool:
        if not self.ceiling:
            return False
        rates = (self._rises_ahead[1:] - self._rises_ahead[:-1]) / _STRETCHES
        return bool(rates.max() > rates[0] * (1 + 1e-6) + 1e-6)

    @cached_property
    def _rises_ahead(self) -> Array:
        return self._rise_at_steady_effort(self.history.end * _AHEAD)

    def _rise_at_steady_effort(self, times: Array) -> Array:
        return self._curve_rise(times)

    def _under_ceiling(self, rises: Array, times: Array) -> Array:
        return np.minimum(rises, self._ceiling_at(times)) if self._held_down else rises

    def _ceiling_at(self, times: Array) -> Array:
        return fading_course(self.history, self._recent_rate, times)

    @cached_property
    def _recent(self) -> tuple[float, float]:
        return recent_failures(self.history)

    @property
    def _recent_rate(self) -> float:
        return self._recent[0] / self._recent[1]

    @cached_property
    def _dispersion(self) -> float:
        return dispersion(self.history)

    @property
    def _courses(self) -> Courses:
        pace = self._rises_ahead[_AS_LONG_AGAIN] / (self._recent_rate * self.history.end)
        pace = min(pace, math.log(2)) if self._held_down else pace
        return Courses.of(self._course_means, self._recent[0], self._dispersion, pace, *self._variants)

    @property
    def _variants(self) -> tuple[int, int]:
        """The rows of `_curve_variants`, and those of `_rivals` for each rival."""
        return 1, 1

    def _course_means(self, times: Array) -> Array:
        return np.concatenate([self._under_ceiling(self._curve_variants(times), times), self._rivals(times)])

    def _curve_variants(self, times: Array) -> Array:
        return self._curve_rise(times)[None]

    def _rivals(self, times: Array) -> Array:
        return rival_courses(self.history, self._recent_rate, times)


@dataclass(kw_only=True)
class GuardedForecaster(Forecaster):
    intervals: str = "poisson"
    ceiling: bool = False

    def __post_init__(self) -> None:
        require_choice("intervals", self.intervals, INTERVALS)
        require(isinstance(self.ceiling, bool), f"ceiling is {self.ceiling!r}; give true or false.")

    @property
    def _safeguards(self) -> dict[str, Any]:
        return {"intervals": self.intervals, "ceiling": self.ceiling}
