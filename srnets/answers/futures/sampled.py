"""This module simulates the bugs to come, and reads counts, rates and waiting times from the simulations.

`srnets forecast` fits a model to a history, which is the failures recorded so far, and wraps the fitted model
in SampledFutures. A simulated future is one random path of the numbers of new and open bugs. The forecast
counts and the chances of meeting the user's release criteria are read from the same simulated futures, so
they agree with each other.

A horizon is a length of time after the end of the history. Each simulated future is evaluated at a fixed list
of horizons, called the grid.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import gammaincinv

from srnets.answers.futures.adjusted import AdjustedFit
from srnets.answers.futures.counts import FutureCounts
from srnets.answers.futures.estimates import PATHS, Band, Estimate, interpolated_median, quantile
from srnets.answers.spans import Spans
from srnets.forecaster import Fit
from srnets.history import Array, FailureHistory
from srnets.inversion import first_time_reaching


@dataclass(frozen=True)
class SampledFutures(FutureCounts):
    """SampledFutures are simulated futures, which are drawn from a fitted model when first needed.

    If the model gives only a point forecast and no distribution, that forecast is the only simulated future.

    Attributes:
        fit: The fitted model, which also holds the history that it was fitted to.
        spans: The lengths of time that the forecast covers, including the grid, `spans.grid`.
        level: The probability that a forecast interval should cover, such as 0.9 for a 90% interval.
        seed: The seed of the random draws.
        paths: The number of simulated futures to draw.
    """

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
        """The number of new failures up to each horizon of the grid, with shape [future, horizon]."""
        return self.new_by(self.spans.grid)

    @cached_property
    def open(self) -> Array:
        """The number of open bugs at each horizon of the grid, with shape [future, horizon]."""
        times = self.history.end + self.spans.grid
        if self.fit.has_distribution:
            return self.fit.sample_open_bugs(times, self.paths, self.seed)
        # A point forecast fixes the number of failures, but the closing of bugs is still random. So simulate
        # the closing many times along that one forecast, and take the median as the only future.
        total_failures = np.repeat(self.history.failures + np.round(self.new), self.paths, axis=0)
        return np.median(self.fit.open_bugs_along(times, total_failures, self.seed), axis=0)[None]

    def new_by(self, horizons: Array) -> Array:
        """Return the number of new failures up to each given horizon, with shape [future, horizon]."""
        times = self.history.end + horizons
        if self.fit.has_distribution:
            return self.fit.sample_paths(times, self.paths, self.seed) - self.history.failures
        return self.fit.failures_by(times).point[None] - self.history.failures

    @cached_property
    def new_failures(self) -> Band:
        """The estimated number of new failures up to each horizon of the grid, with its interval."""
        return self.band(self.new)

    @cached_property
    def open_bugs(self) -> Band:
        """The estimated number of open bugs at each horizon of the grid, with its interval."""
        return self.band(self.open, quantile(self.open, 0.5))

    def rates(self, edges: Array) -> Band:
        """Return the failures per unit of time in each period between two consecutive `edges`.

        The edges must be horizons of the grid.
        """
        counts = np.diff(self.new[:, np.searchsorted(self.spans.grid, edges)], axis=1)
        return Band(*(row / np.diff(edges) for row in self.band(counts)))

    def mean_rate(self, horizon: float) -> float:
        """Return the forecast failures per unit of time from now up to a horizon of the grid.

        The number of failures is the median over the simulated futures, interpolated between whole numbers.
        """
        return float(interpolated_median(self.new[:, [self.spans.index(horizon)]])[0]) / horizon

    @property
    def rates_before_release(self) -> tuple[float, float]:
        """The forecast failure rates over a short and a long period, from which the trend is judged.

        Both periods begin now. The short one, `spans.window`, defines the current failure rate. The long one
        is the forecast's main horizon, `spans.horizon`, but ends on the release day (`spans.deadline`) if
        that comes sooner. Testing may simply stop at the release, so a lower rate after that day would not
        show that the software has improved.
        """
        spans = self.spans
        horizon = max(min(spans.horizon, spans.deadline or np.inf), spans.window)
        return self.mean_rate(spans.window), self.mean_rate(horizon)

    def chance_of_no_failure(self, length: float) -> float:
        """Return the probability that no failure occurs within `length` of the end of the history."""
        period_end = np.array([self.history.end + length])
        if self.fit.has_distribution:
            # This is the chance of at most 0 new failures by `period_end`.
            return float(self.fit.cdf(np.zeros(1), period_end)[0])
        # Without a distribution, the point forecast is taken as the mean of a Poisson count.
        return float(np.exp(-max(self.fit.new_failures(period_end)[0], 0)))

    def next_waits(self, failure_count: int) -> list[Estimate]:
        """Return the time from the end of the history to each of the next `failure_count` failures.

        A time is reported as infinite if it exceeds `spans.supported_range`, which is the longest horizon
        that the history is long enough to forecast.
        """
        end, tail_probability = self.history.end, (1 - self.level) / 2
        if self.fit.has_distribution:
            times = self.fit.time_of_next(failure_count).quantile(
                [0.5, tail_probability, 1 - tail_probability]
            )
        else:
            # Treat the point forecast as the mean of a Poisson process. The expected count at the time of the
            # k-th failure then has a Gamma(k) distribution. So the median time of that failure is when the
            # point forecast reaches the median of Gamma(k). The interval is left as NaN.
            expected_counts = gammaincinv(np.arange(failure_count) + 1, 0.5)
            median_times = first_time_reaching(self.fit.new_failures, expected_counts, end)
            times = np.array([median_times, *np.full((2, failure_count), np.nan)])
        band = Band(*np.where(times - end > self.spans.supported_range, np.inf, times - end))
        return [band.at(index) for index in range(failure_count)]

    def band(self, samples: Array, value: Array | None = None) -> Band:
        """Return a point estimate and a central interval of probability `level` for each column of samples.

        The bounds of the interval are NaN if the model gives no distribution.

        Args:
            samples: The simulated values, with shape [future, column].
            value: The point estimate for each column. The interval is widened if necessary to include it. The
                default is the column's median, interpolated between whole numbers.
        """
        value = interpolated_median(samples) if value is None else value
        if not self.fit.has_distribution:
            return Band(value, np.full_like(value, np.nan), np.full_like(value, np.nan))
        tail_probability = (1 - self.level) / 2
        lower, upper = quantile(samples, tail_probability), quantile(samples, 1 - tail_probability)
        return Band(value, np.minimum(lower, value), np.maximum(upper, value))

    def without_samples(self) -> SampledFutures:
        """Return a copy without the cached samples, to save memory.

        The copy has the same seed, so it draws the same samples again if they are needed.
        """
        fit = self.fit
        # `replace` copies a dataclass's fields but not its cached properties, so it drops the samples. An
        # AdjustedFit wraps another fit (`inner`) to allow for imported bugs and quiet weekends. Both may
        # cache samples too, so both are copied as well.
        return replace(
            self, fit=replace(fit, inner=replace(fit.inner)) if isinstance(fit, AdjustedFit) else fit
        )
