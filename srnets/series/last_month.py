"""This module defines `last_month`, the naive model that other models should beat on bug trackers.

It continues the failure rate of the last four weeks, and puts a wide interval around it. If the history's
times cannot be expressed in weeks, the last fifth of the history is used instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from srnets.forecaster import Fit, Forecaster, Progress
from srnets.history import Array, FailureHistory
from srnets.inversion import first_count_reaching
from srnets.series.weeks import ROUNDING, week_length

# These values define the baseline (docs/running.md). They were set by hand, and are not fitted. The shapes
# are those of gamma distributions: a smaller shape gives a wider interval.
_WEEKS, _SHARE_WITHOUT_CALENDAR = 4, 0.2
_SHAPE, _SHAPE_OF_OPEN_BUGS = 2.0, 6.0
_MEAN_PATHS = 1000


@dataclass(frozen=True, eq=False)
class LastMonthFit(Fit):
    """A LastMonthFit has Poisson failures at one gamma-distributed rate, so counts are negative binomial."""

    @cached_property
    def _rate(self) -> float:
        history, week = self.history, week_length(self.history)
        window = _SHARE_WITHOUT_CALENDAR * history.end if week is None else _WEEKS * week
        since = max(history.end - window, 0.0)
        earlier = int(np.searchsorted(history.times, since + ROUNDING * window, "right")) if since else 0
        if history.kind == "grouped":
            # If the window starts inside an interval, it is widened to hold that whole interval.
            since = history.times[earlier - 1] if earlier else 0.0
        return float((history.counts[earlier:].sum() + 0.5) / (history.end - since))

    def new_failures(self, times: Array) -> Array:
        return self._rate * (times - self.history.end)

    @property
    def has_distribution(self) -> bool:
        return True

    def cdf(self, new: Array, times: Array) -> Array:
        return _negative_binomial_cdf(new, self.new_failures(times), _SHAPE)

    def mean_paths(self, times: Array) -> Array:
        factors = special.gammaincinv(_SHAPE, (np.arange(_MEAN_PATHS) + 0.5) / _MEAN_PATHS) / _SHAPE
        return np.outer(factors, self.new_failures(times))

    def in_window(self, levels: Array, length: float) -> tuple[float, Array]:
        """Return the mean and the quantiles of the new failures in any later period of the given length."""
        return _mean_and_quantiles(levels, self._rate * length, _SHAPE)

    def open_as_today(self, levels: Array) -> tuple[float, Array]:
        """Return the mean and the quantiles of the open bugs on any later day, assuming no change."""
        today = float(self.history.open_at(self.history.end))
        return _mean_and_quantiles(levels, today + 0.5, _SHAPE_OF_OPEN_BUGS)

    def summary(self) -> dict[str, Any]:
        return {"rate": self._rate}

    @property
    def notes(self) -> tuple[str, ...]:
        if week_length(self.history) is not None:
            return ()
        return ("The clock is no calendar, so the last fifth of the history stands for the last month.",)


def _negative_binomial_cdf(counts: Array, mean: Array | float, shape: float) -> Array:
    return special.betainc(shape, counts + 1, shape / (shape + mean))


def _mean_and_quantiles(levels: Array, mean: float, shape: float) -> tuple[float, Array]:
    guess = np.full(len(levels), mean)
    return mean, first_count_reaching(
        lambda counts, _: _negative_binomial_cdf(counts, mean, shape), levels, guess
    )


class LastMonth(Forecaster):
    """LastMonth continues the rate of the last four weeks, or of the last fifth of an undated history."""

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        return [LastMonthFit(history) for history in histories]
