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

# These four are multiples of the history's length.
SUPPORTED_RANGE = 2.0
_LEAST_WINDOW = 0.03
_DECAY_STRETCH = 0.1
_SPREAD_WINDOW = 0.5

_WINDOW_PER_WAIT = 0.7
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

    def rate(self, waits: Array, length: float = 0.0) -> Band:
        """Failures per unit of time after each wait: at that instant, or on average over `length`.

        It is read over a window that widens with the wait, since bursts and a model's kinks drown the trend
        at an instant. The window's average is carried along the local decay: exact for an exponential.
        """
        least = self.end * max(_LEAST_WINDOW, 1 / len(self.fit.history))
        window = np.maximum(max(length, least), _WINDOW_PER_WAIT * waits)
        starts = np.maximum(waits + (length - window) / 2, 0)
        decay = self._decay(starts, np.maximum(window / 2, _DECAY_STRETCH * self.end))
        carried = (
            np.exp(decay * (starts - waits)) * exprel(-decay * length) / exprel(-decay * window) / window
        )
        paths = self.paths(np.concatenate([starts, starts + window]))
        samples = None if paths is None else np.maximum(paths[:, len(waits) :] - paths[:, : len(waits)], 0)
        return self.band(self._rise(starts, window) * carried, None if samples is None else samples * carried)

    def reliability(self, waits: Array, mission: float) -> Band:
        return self.rate(waits, mission).inverted(lambda rate: np.exp(-rate * mission))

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

    def _decay(self, starts: Array, stretch: Array) -> Array:
        """How fast the log of the rate falls from one stretch to the next."""
        first, second = (self._rise(starts + shift, stretch) + 1e-200 for shift in (0, stretch))
        return np.clip(np.log(first / second), -20, 20) / stretch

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

    def _rise(self, waits: Array, length: Array) -> Array:
        return np.maximum(self.mean(waits + length) - self.mean(waits), 0)
