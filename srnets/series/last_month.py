"""This module defines `last_month`, the naive model that other models should beat on bug trackers.

The model continues the failure rate of the last four weeks, and puts a wide interval around its forecast. A
history is the record of one project's failures over time. If its times cannot be expressed in weeks, as with
CPU seconds, the rate of the last fifth of the history is used instead.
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
from srnets.series.weeks import WEEK_TOLERANCE, week_length

# The next four values define the model, as docs/running.md describes it. They were set by hand, and are not
# fitted. The rate is measured over the last `_WEEKS` weeks. If the times cannot be expressed in weeks, it
# is measured over the last `_SHARE_WITHOUT_CALENDAR` of the history.
_WEEKS, _SHARE_WITHOUT_CALENDAR = 4, 0.2
# These are the shape parameters of the gamma distributions of the failure rate, and of the expected number of
# open bugs. A smaller shape gives a wider forecast interval.
_SHAPE, _SHAPE_OF_OPEN_BUGS = 2.0, 6.0
# The gamma distribution of the rate is approximated by this many of its quantiles, a number set by hand.
_MEAN_PATHS = 1000


@dataclass(frozen=True, eq=False)
class LastMonthFit(Fit):
    """A LastMonthFit forecasts a Poisson process whose rate is constant, but uncertain.

    The rate has a gamma distribution whose mean is the recent rate, so the counts are negative binomial.
    """

    @cached_property
    def _rate(self) -> float:
        """This is the recent number of failures per unit of time."""
        history, week = self.history, week_length(self.history)
        window = _SHARE_WITHOUT_CALENDAR * history.end if week is None else _WEEKS * week
        window_start = max(history.end - window, 0.0)
        first_row = (
            int(np.searchsorted(history.times, window_start + WEEK_TOLERANCE * window, "right"))
            if window_start
            else 0
        )
        if history.kind == "grouped":
            # If the window starts inside an interval, it is widened to hold that whole interval.
            window_start = history.times[first_row - 1] if first_row else 0.0
        # Half a failure is added, so that a window without failures does not give a rate of zero.
        return float((history.counts[first_row:].sum() + 0.5) / (history.end - window_start))

    def new_failures(self, times: Array) -> Array:
        """Return the expected number of failures from the end of the history to each of the times."""
        return self._rate * (times - self.history.end)

    @property
    def has_distribution(self) -> bool:
        return True

    def cdf(self, new: Array, times: Array) -> Array:
        """Return the chance of at most `new` failures from the end of the history to each of the times."""
        return _negative_binomial_cdf(new, self.new_failures(times), _SHAPE)

    def mean_paths(self, times: Array) -> Array:
        """Return the expected new failures under each of many equally likely rates, as [rate, time]."""
        rate_factors = special.gammaincinv(_SHAPE, (np.arange(_MEAN_PATHS) + 0.5) / _MEAN_PATHS) / _SHAPE
        return np.outer(rate_factors, self.new_failures(times))

    def in_window(self, levels: Array, length: float) -> tuple[float, Array]:
        """Return the mean, and the quantiles at `levels`, of the failures in any future period this long."""
        return _mean_and_quantiles(levels, self._rate * length, _SHAPE)

    def open_as_today(self, levels: Array) -> tuple[float, Array]:
        """Return the mean, and the quantiles at `levels`, of the number of open bugs on any future day.

        The mean is the number open at the end of the history, plus 0.5 so that it is never zero.
        """
        open_now = float(self.history.open_at(self.history.end))
        return _mean_and_quantiles(levels, open_now + 0.5, _SHAPE_OF_OPEN_BUGS)

    def summary(self) -> dict[str, Any]:
        return {"rate": self._rate}

    @property
    def notes(self) -> tuple[str, ...]:
        if week_length(self.history) is not None:
            return ()
        return (
            "The history's times are not calendar time, so the rate of the last fifth of the history is used "
            "in place of the rate of the last month.",
        )


def _negative_binomial_cdf(counts: Array, mean: Array | float, shape: float) -> Array:
    return special.betainc(shape, counts + 1, shape / (shape + mean))


def _mean_and_quantiles(levels: Array, mean: float, shape: float) -> tuple[float, Array]:
    """Return the mean of a negative binomial count, and its quantiles at the probabilities `levels`."""
    guess = np.full(len(levels), mean)
    return mean, first_count_reaching(
        lambda counts, _: _negative_binomial_cdf(counts, mean, shape), levels, guess
    )


class LastMonth(Forecaster):
    """LastMonth is the model `last_month`, which has no settings."""

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        return [LastMonthFit(history) for history in histories]
