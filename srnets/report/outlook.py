"""Counts, rates and reliabilities that follow from any fit, each with its interval."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import exprel

from srnets.forecaster import Fit
from srnets.history import Array

# All three are multiples of the history's length.
SUPPORTED_RANGE = 2.0
_RATE_WINDOW = 0.03
_SPREAD_WINDOW = 0.5

_SPREAD_LEVELS = (np.arange(200) + 0.5) / 200


@dataclass(frozen=True)
class Estimate:
    """NaN means that the model gives no interval; infinity, that there is no bound on that side."""

    value: float
    lower: float
    upper: float


class Band(NamedTuple):
    """An estimate at each of several times."""

    value: Array
    lower: Array
    upper: Array

    def at(self, place: int) -> Estimate:
        return Estimate(*(float(row[place]) for row in self))

    def inverted(self, falling: Callable[[Array], Array]) -> Band:
        """The band of a quantity that falls as this one rises."""
        with np.errstate(divide="ignore", over="ignore"):
            return Band(falling(self.value), falling(self.upper), falling(self.lower))


@dataclass(frozen=True)
class Outlook:
    """A fit, asked in terms of `waits`: lengths of further testing after the end of observation."""

    fit: Fit
    level: float

    @property
    def end(self) -> float:
        return self.fit.history.end

    @property
    def reach(self) -> float:
        """The longest wait for which a date is given."""
        return SUPPORTED_RANGE * self.end

    def new_failures(self, waits: Array) -> Band:
        """The expected number, in the interval of the number that will be seen."""
        lower, upper = self.fit.failures_by(self.end + waits).interval(self.level)
        expected, seen = self.mean(waits), self.fit.history.failures
        return Band(expected, np.minimum(lower - seen, expected), np.maximum(upper - seen, expected))

    def rate(self, waits: Array) -> Band:
        """Failures per unit of time. It is read over a window, since at an instant bursts drown the trend."""
        window = _RATE_WINDOW * self.end
        first, second = (self._rise(waits + shift, window) for shift in (0, window))
        # Carry the window's average back to its start along the local decay; exact for an exponential.
        decay = np.clip(np.log((first + 1e-300) / (second + 1e-300)), -1, 1)
        return self._with_doubt(first / window / exprel(-decay), waits, 1.0, window)

    def mission_failures(self, waits: Array, mission: float) -> Band:
        """The expected failures in a mission that starts after each wait."""
        window = max(mission, _RATE_WINDOW * self.end)
        return self._with_doubt(self._rise(waits, mission), waits, mission, window)

    def reliability(self, waits: Array, mission: float) -> Band:
        return self.mission_failures(waits, mission).inverted(lambda failures: np.exp(-failures))

    def mean(self, waits: Array) -> Array:
        return self._from_zero(self.fit.mean_failures, waits)

    def paths(self, waits: Array) -> Array | None:
        """Equally likely courses of the expected failures, one a row; None for a model with no interval."""
        if self._has_own_paths:
            return self._from_zero(self.fit.mean_paths, waits)
        if not self.fit.has_distribution:
            return None
        # A point model's own curve, scaled to each quantile of its count some way ahead.
        ahead = _SPREAD_WINDOW * self.end
        expected = self.mean(np.array([ahead]))[0]
        return self._count_spread * (self.mean(waits) / expected if expected > 1e-6 else waits / ahead)

    def band(self, value: Array, samples: Array | None) -> Band:
        """The central interval of the rows, stretched where needed to hold the value."""
        if samples is None:
            return Band(value, np.full_like(value, np.nan), np.full_like(value, np.nan))
        tail = (1 - self.level) / 2
        lower, upper = np.quantile(samples, [tail, 1 - tail], axis=0, method="nearest")
        return Band(value, np.minimum(lower, value), np.maximum(upper, value))

    def _with_doubt(self, value: Array, waits: Array, length: float, window: float) -> Band:
        """Give `value`, the failures in `length`, the spread of the paths over the window after each wait."""
        paths = self.paths(np.concatenate([waits, waits + window]))
        if paths is None:
            return self.band(value, None)
        before, after = np.split(paths, 2, axis=1)
        expected = self._rise(waits, window)
        scale = np.divide(value, expected, out=np.full(len(waits), length / window), where=expected > 0)
        return self.band(value, np.maximum(after - before, 0) * scale)

    @cached_property
    def _has_own_paths(self) -> bool:
        return self.fit.mean_paths(np.array([2 * self.end])) is not None

    @cached_property
    def _count_spread(self) -> Array:
        return self.fit.count_quantiles(_SPREAD_LEVELS, np.array([(1 + _SPREAD_WINDOW) * self.end]))

    def _from_zero(self, new_failures: Callable[[Array], Any], waits: Array) -> Array:
        # A fit may be asked only about times after the end.
        times = self.end + waits
        ahead = times > self.end
        return np.where(ahead, new_failures(np.where(ahead, times, 2 * self.end)), 0.0)

    def _rise(self, waits: Array, length: float) -> Array:
        return np.maximum(self.mean(waits + length) - self.mean(waits), 0)
