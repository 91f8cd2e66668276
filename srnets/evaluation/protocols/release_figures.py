"""This module defines four counts of bugs around a release day, called the release's figures.

- `until_release`: the new bugs from the origin of the forecast to the end of the release day.
- `escapes`: the new bugs in the 13 weeks after that.
- `open_at_release`: the bugs open at the end of the release day.
- `still_open`: of the bugs open at the origin, those still open at the end of the release day.

The origin is the time at which the forecast is made. A sampled future is one simulated course of the bugs to
come. Both the backtest's release protocol and `srnets forecast` use these definitions.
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
"""These figures need a log with resolution dates."""


class BugCounts(Protocol):
    """BugCounts tell the bugs found and open at given times, which are the last axis of the result.

    A history gives one value for each time. Sampled futures give a row of values for each future.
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
    closed = (fixes.found <= windows.origin) & (fixes.times > windows.origin) & (fixes.times <= windows.day)
    return float(history.open_at(windows.origin) - closed.sum())


def forecast(
    fit: Fit, figure: str, levels: Array, windows: ReleaseWindows, paths: int
) -> tuple[float, Array]:
    """Return a fit's point forecast of a figure, and the figure's quantile at each probability in `levels`.

    Where no formula gives the figure's distribution, it is estimated from `paths` sampled futures. A fit
    without a distribution has NaN quantiles for new bugs.
    """
    if figure == "until_release":
        totals, seen = fit.failures_by([windows.day]), fit.history.failures
        return totals.point[0] - seen, totals.quantile(levels)[:, 0] - seen
    if isinstance(fit, LastMonthFit):
        # The naive model `last_month` uses formulas and no sampling, so that its scores are the same wherever
        # they are computed.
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
        found = self.found_by(times).round()
        return self.fit.open_bugs_along(times, found) if np.isfinite(found).all() else found
