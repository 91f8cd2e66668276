"""This module simulates futures from a fit, and reads counts, rates and waiting times from them.

A future is one possible course of the new and open bugs. A horizon is a length of time after the end of the
history, and each future is sampled at a fixed list of horizons, called the grid. Counts and odds are read
from the same futures, so they agree with each other.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import gammaincinv

from srnets.answers.futures.adjusted import AdjustedFit
from srnets.answers.futures.counts import FutureCounts
from srnets.answers.futures.estimates import PATHS, Band, Estimate, middle, quantile
from srnets.answers.spans import Spans
from srnets.forecaster import Fit
from srnets.history import Array, FailureHistory
from srnets.inversion import first_time_reaching


@dataclass(frozen=True)
class SampledFutures(FutureCounts):
    """SampledFutures are drawn from a fit when first needed. A point forecast gives a single future."""

    fit: Fit
    spans: Spans
    level: float = 0.9
    seed: int = 0
    paths: int = PATHS

    @property
    def history(self) -> FailureHistory:
        return self.fit.history

    @cached_property
    def new(self) -> Array:
        return self.new_by(self.spans.grid)

    @cached_property
    def open(self) -> Array:
        times = self.history.end + self.spans.grid
        if self.fit.has_distribution:
            return self.fit.sample_open_bugs(times, self.paths, self.seed)
        totals = np.repeat(self.history.failures + np.round(self.new), self.paths, axis=0)
        return np.median(self.fit.open_bugs_along(times, totals, self.seed), axis=0)[None]

    def new_by(self, horizons: Array) -> Array:
        times = self.history.end + horizons
        if self.fit.has_distribution:
            return self.fit.sample_paths(times, self.paths, self.seed) - self.history.failures
        return self.fit.failures_by(times).point[None] - self.history.failures

    @cached_property
    def new_failures(self) -> Band:
        """The estimate of the new failures by each horizon of the grid."""
        return self.band(self.new)

    @cached_property
    def open_bugs(self) -> Band:
        """The estimate of the open bugs at each horizon of the grid."""
        return self.band(self.open, quantile(self.open, 0.5))

    def rates(self, edges: Array) -> Band:
        """Return the failures per unit of time between each two edges, which are horizons of the grid."""
        counts = np.diff(self.new[:, np.searchsorted(self.spans.grid, edges)], axis=1)
        return Band(*(row / np.diff(edges) for row in self.band(counts)))

    def mean_rate(self, horizon: float) -> float:
        """Return the interpolated median of the new failures by a horizon of the grid, per unit of time."""
        return float(middle(self.new[:, [self.spans.index(horizon)]])[0]) / horizon

    @property
    def rates_before_release(self) -> tuple[float, float]:
        """The forecast failure rates over the near future (`spans.window`) and over the horizon.

        The second rate stops at the release day if that comes sooner. A rate after the release day says
        nothing of a trend, because testing may simply stop.
        """
        spans = self.spans
        horizon = max(min(spans.horizon, spans.deadline or np.inf), spans.window)
        return self.mean_rate(spans.window), self.mean_rate(horizon)

    def quiet_chance(self, length: float) -> float:
        """Return the chance of no failure in the coming length of time."""
        until = np.array([self.history.end + length])
        if self.fit.has_distribution:
            return float(self.fit.cdf(np.zeros(1), until)[0])
        return float(np.exp(-max(self.fit.new_failures(until)[0], 0)))

    def next_waits(self, failures: int) -> list[Estimate]:
        """Return the waiting time for each coming failure.

        A time beyond `spans.supported_range` is given as infinite.
        """
        end, tail = self.history.end, (1 - self.level) / 2
        if self.fit.has_distribution:
            times = self.fit.time_of_next(failures).quantile([0.5, tail, 1 - tail])
        else:
            # As in `quiet_chance`, the point forecast is taken as the mean of a Poisson count.
            median_means = gammaincinv(np.arange(failures) + 1, 0.5)
            medians = first_time_reaching(self.fit.new_failures, median_means, end)
            times = np.array([medians, *np.full((2, failures), np.nan)])
        band = Band(*np.where(times - end > self.spans.supported_range, np.inf, times - end))
        return [band.at(index) for index in range(failures)]

    def band(self, samples: Array, value: Array | None = None) -> Band:
        """Return each column's central interval, widened if need be to include `value`.

        `samples` is [future, column]. By default `value` is each column's interpolated median.
        """
        value = middle(samples) if value is None else value
        if not self.fit.has_distribution:
            return Band(value, np.full_like(value, np.nan), np.full_like(value, np.nan))
        tail = (1 - self.level) / 2
        lower, upper = quantile(samples, tail), quantile(samples, 1 - tail)
        return Band(value, np.minimum(lower, value), np.maximum(upper, value))

    def undrawn(self) -> SampledFutures:
        """Return a copy that holds no samples. It draws the same ones again if they are needed."""
        fit = self.fit
        # A copy of a dataclass has its fields, but none of its cached properties.
        return replace(
            self, fit=replace(fit, inner=replace(fit.inner)) if isinstance(fit, AdjustedFit) else fit
        )
