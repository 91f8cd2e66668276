"""The forecast as possible futures. Every answer is read from them, so that none contradicts another."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from srnets.answers.spans import Spans
from srnets.forecaster import Fit
from srnets.history import Array, FailureHistory
from srnets.inversion import first_time_reaching

PATHS = 1000
# Where a curve explodes, counts are held here, so that they stay whole numbers.
_MOST_FAILURES = 1e15


@dataclass(frozen=True)
class Estimate:
    """NaN means that the model gives no interval; infinity, that there is no bound on that side."""

    value: float
    lower: float
    upper: float

    def inverted(self, falling: Callable[[Array], Array]) -> Estimate:
        """The estimate of a quantity that falls as this one rises."""
        with np.errstate(divide="ignore", over="ignore"):
            return Estimate(*map(float, falling(np.array([self.value, self.upper, self.lower]))))


class Band(NamedTuple):
    """An estimate at each of several times."""

    value: Array
    lower: Array
    upper: Array

    def at(self, place: int) -> Estimate:
        return Estimate(*(float(row[place]) for row in self))

    def between(self, waits: Array, wait: float) -> Estimate:
        return Estimate(*(float(np.interp(wait, waits, row)) for row in self))


@dataclass(frozen=True)
class SampledFutures:
    """Futures, one a row, at each of `spans.grid`. A point forecast is a single future.

    `whole` is the history with its imported bugs, where the model was fitted without them.
    """

    fit: Fit
    spans: Spans
    level: float = 0.9
    seed: int = 0
    paths: int = PATHS
    whole: FailureHistory | None = None

    @property
    def history(self) -> FailureHistory:
        return self.fit.history if self.whole is None else self.whole

    @cached_property
    def new(self) -> Array:
        return self.new_by(self.spans.grid)

    @cached_property
    def open(self) -> Array:
        """Open bugs, for a history with fixes."""
        times = self.history.end + self.spans.grid
        if self.fit.has_distribution and self.history.failures == self.fit.history.failures:
            return self.fit.sample_open_bugs(times, self.paths, self.seed)
        counts = np.repeat(self.history.failures + np.round(self.new), self.paths // len(self.new), axis=0)
        bugs = replace(self.fit, history=self.history).open_bugs_along(times, counts, self.seed)
        return bugs if self.fit.has_distribution else np.median(bugs, axis=0)[None]

    def new_by(self, waits: Array) -> Array:
        times = self.history.end + waits
        if self.fit.has_distribution:
            totals = self.fit.sample_paths(times, self.paths, self.seed)
        else:
            totals = self.fit.failures_by(times).point[None]
        return np.minimum(totals - self.fit.history.failures, _MOST_FAILURES)

    @cached_property
    def new_failures(self) -> Band:
        return self.band(self.new)

    @cached_property
    def open_bugs(self) -> Band:
        return self.band(self.open, self.quantile(self.open, 0.5))

    def rates(self, edges: Array) -> Band:
        """Failures per unit of time between each two of the edges, which are among the waits."""
        counts = np.diff(self.new[:, np.searchsorted(self.spans.grid, edges)], axis=1)
        return Band(*(row / np.diff(edges) for row in self.band(counts)))

    @property
    def coming_rates(self) -> tuple[float, float]:
        """The two rates that a reader is shown: over the next window, and over the horizon."""
        window, horizon, new = self.spans.window, self.spans.horizon, self.new_failures.value
        return new[self.spans.index(window)] / window, new[self.spans.index(horizon)] / horizon

    @property
    def rates_before_release(self) -> tuple[float, float]:
        """As `coming_rates`, but not past a coming release day, after which testing may simply stop."""
        spans, new = self.spans, self.new_failures.value
        length = max(min(spans.horizon, spans.deadline or np.inf), spans.window)
        return self.coming_rates[0], new[spans.index(length)] / length

    def quiet_chance(self, length: float) -> float:
        """The chance of no failure in the coming length of time."""
        until = np.array([self.history.end + length])
        if self.fit.has_distribution:
            return float(self.fit.cdf(np.zeros(1), until)[0])
        return float(np.exp(-max(self.fit.new_failures(until)[0], 0)))

    def next_waits(self, failures: int) -> list[Estimate]:
        """The median wait for each coming failure; infinite beyond the supported range."""
        end, tail = self.history.end, (1 - self.level) / 2
        if self.fit.has_distribution:
            times = self.fit.time_of_next(failures).quantile([0.5, tail, 1 - tail])
        else:
            # As in `quiet_chance`, the point forecast is taken as the mean of a Poisson count.
            medians = first_time_reaching(
                self.fit.new_failures, gammaincinv(np.arange(failures) + 1, 0.5), end
            )
            times = np.array([medians, *np.full((2, failures), np.nan)])
        band = Band(*np.where(times - end > self.spans.reach, np.inf, times - end))
        return [band.at(place) for place in range(failures)]

    def band(self, samples: Array, value: Array | None = None) -> Band:
        """The central interval of each column, stretched to hold the value: by default, its middle count."""
        value = middle(samples) if value is None else value
        if not self.fit.has_distribution:
            return Band(value, np.full_like(value, np.nan), np.full_like(value, np.nan))
        tail = (1 - self.level) / 2
        lower, upper = self.quantile(samples, tail), self.quantile(samples, 1 - tail)
        return Band(value, np.minimum(lower, value), np.maximum(upper, value))

    @staticmethod
    def quantile(samples: Array, level: float) -> Array:
        """The least value that this share of the rows does not exceed."""
        rank = max(int(np.ceil(round(level * len(samples), 9))) - 1, 0)
        return np.partition(samples, rank, axis=0)[rank]


def middle(counts: Array) -> Array:
    """The median of each column, interpolated between whole numbers (Parzen's mid-quantile).

    A rare failure makes it a fraction, as it does the mean; but a few runaway futures do not move it.
    """
    median = SampledFutures.quantile(counts, 0.5)
    at_median = (counts == median).mean(axis=0)
    short = 0.5 - (counts < median).mean(axis=0) - at_median / 2
    beside = (counts == median + np.sign(short)).mean(axis=0)
    return median + 2 * short / (at_median + beside)
