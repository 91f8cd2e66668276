"""This module defines four counts of bugs around a release day, called the release's figures.

- `until_release`: the new bugs from the origin (the time at which the forecast is made) to the end of the
  release day.
- `escapes`: the new bugs in the 13 weeks after the release day.
- `open_at_release`: the bugs open at the end of the release day.
- `still_open`: of the bugs open at the origin, those still open at the end of the release day.

`forecast` predicts a figure from a fit (a fitted model), and `outcome` reads the figure's true value from a
history (the record of the bugs). Both the backtests of `protocol=release` and the command `srnets forecast`
use these definitions. A sampled future is one simulation of the bugs that are found and closed after the
origin.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from srnets.forecaster import Fit
from srnets.history import Array, FailureHistory
from srnets.series.last_month import LastMonthFit

MAIN_FIGURES = ("until_release", "escapes", "open_at_release")
OPEN_FIGURES = ("open_at_release", "still_open")
"""These figures can be computed only if the data record when bugs were closed."""


class BugCounts(Protocol):
    """BugCounts is the interface of anything that counts the bugs found by, and open at, given times.

    A history returns an array of shape [time], and sampled futures return one of shape [future, time].
    """

    def found_by(self, times: ArrayLike) -> Array: ...
    def open_at(self, times: ArrayLike) -> Array: ...


@dataclass(frozen=True)
class ReleaseWindows:
    """ReleaseWindows hold the three times that delimit the figures, in the history's unit of time.

    `origin` is when the forecast is made, `day` is when the release day ends, and `escapes_end` is the end of
    the 13 weeks in which escapes are counted.
    """

    origin: float
    day: float
    escapes_end: float

    def count(self, figure: str, bugs: BugCounts) -> Array:
        """Return one of `MAIN_FIGURES`: a single number for a history, or one for each sampled future."""
        if figure == "open_at_release":
            return bugs.open_at([self.day])[..., 0]
        edges = [self.day, self.escapes_end] if figure == "escapes" else [self.origin, self.day]
        return np.maximum(np.diff(bugs.found_by(edges))[..., 0], 0)

    def end_of(self, figure: str) -> float:
        """Return the time at which a figure becomes known."""
        return self.escapes_end if figure == "escapes" else self.day


def outcome(history: FailureHistory, figure: str, windows: ReleaseWindows) -> float:
    """Return the value that a figure really took."""
    if figure != "still_open":
        return float(windows.count(figure, history))
    fixes = history.fixes
    assert fixes is not None and fixes.found is not None
    # Select the bugs that were open at the origin, and were closed by the end of the release day. For each
    # closed bug, `fixes.found` is when it was found, and `fixes.times` is when it was closed.
    is_closed_in_time = (
        (fixes.found <= windows.origin) & (fixes.times > windows.origin) & (fixes.times <= windows.day)
    )
    return float(history.open_at(windows.origin) - is_closed_in_time.sum())


def forecast(
    fit: Fit, figure: str, levels: Array, windows: ReleaseWindows, paths: int
) -> tuple[float, Array]:
    """Return a fit's point forecast of a figure, and the figure's quantile at each probability in `levels`.

    Where no formula gives the figure's distribution, it is estimated from `paths` sampled futures. If the fit
    gives only point forecasts, the quantiles of `until_release` and `escapes` are NaN.
    """
    if figure == "until_release":
        cumulative_forecast, failures_so_far = fit.failures_by([windows.day]), fit.history.failures
        cumulative_quantiles = cumulative_forecast.quantile(levels)[:, 0]
        return cumulative_forecast.point[0] - failures_so_far, cumulative_quantiles - failures_so_far
    if isinstance(fit, LastMonthFit):
        # The naive model `last_month` expects new bugs at the last month's rate (`in_window`), and as many
        # open bugs as today (`open_as_today`). Use its formulas instead of sampling, so that its scores do
        # not depend on random numbers or on the number of sampled futures.
        if figure == "escapes":
            return fit.in_window(levels, windows.escapes_end - windows.day)
        return fit.open_as_today(levels)
    futures = _Futures(fit, paths, new_bugs=figure != "still_open")
    samples = windows.count("open_at_release" if figure in OPEN_FIGURES else figure, futures)
    if figure == "escapes" and not fit.has_distribution:
        return samples[0], np.full(len(levels), np.nan)
    median, *quantiles = np.quantile(samples, [0.5, *levels], method="inverted_cdf")
    return median, np.array(quantiles)


@dataclass(frozen=True)
class _Futures:
    """_Futures are the BugCounts that a fit forecasts, with a row for each of `paths` sampled futures.

    If the fit has no distribution, the new bugs of every future follow the point forecast. With
    `new_bugs=False`, `open_at` counts only bugs that were already open at the origin.
    """

    fit: Fit
    paths: int
    new_bugs: bool

    def found_by(self, times: ArrayLike) -> Array:
        if self.fit.has_distribution:
            return self.fit.sample_paths(times, self.paths)
        return np.tile(self.fit.failures_by(times).point, (self.paths, 1))

    def open_at(self, times: ArrayLike) -> Array:
        if self.fit.has_distribution or not self.new_bugs:
            return self.fit.sample_open_bugs(times, self.paths, new_bugs=self.new_bugs)
        # A point forecast has no sampled new bugs, so only the closing of the bugs is simulated.
        found = self.found_by(times).round()
        return self.fit.open_bugs_along(times, found) if np.isfinite(found).all() else found
