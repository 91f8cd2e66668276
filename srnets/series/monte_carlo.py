"""This module defines `monte_carlo`, the "throughput Monte Carlo" method of project planning tools.

It is a naive model of new and open bugs, to compare other models with. It simulates many futures, called
paths. In a path, each coming week is a copy of a randomly drawn recent week, with the bugs that were opened
and closed in that week.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from srnets.errors import require_whole
from srnets.forecaster import Fit, Forecaster, Progress
from srnets.history import Array, FailureHistory
from srnets.series.weeks import ROUNDING, week_length

_PATHS = 2000
# A path repeats itself after two years, which bounds the memory that a forecast far ahead needs.
_MOST_DRAWN_WEEKS = 104


@dataclass(frozen=True, eq=False)
class MonteCarloFit(Fit):
    """A MonteCarloFit draws from the last `weeks` whole weeks of its history, or from all if it has fewer."""

    weeks: int = 12

    @property
    def has_distribution(self) -> bool:
        return True

    def new_failures(self, times: Array) -> Array:
        return self.count_quantiles(np.array([0.5]), times)[0]

    def mean_failures(self, times: Array) -> Array:
        return self._opened.mean() * (times - self.history.end) / self._week

    def cdf(self, new: Array, times: Array) -> Array:
        return (self.new_failure_paths(times, _PATHS, 0) <= new).mean(axis=0)

    def count_quantiles(self, levels: Array, times: Array) -> Array:
        return np.quantile(self.new_failure_paths(times, _PATHS, 0), levels, axis=0, method="inverted_cdf")

    def new_failure_paths(self, times: Array, paths: int, seed: int) -> Array:
        return self._sum_of_drawn_weeks(self._opened, times, paths, seed)

    def open_bugs_along(self, times: ArrayLike, counts: Array, seed: int = 0) -> Array:
        """Return the open bugs: today's, plus the new ones, less those closed in the same drawn weeks."""
        history, at = self.history, self._forecast_times(times)
        open_now = history.open_at(history.end)
        assert history.fixes is not None
        weekly_closed = np.diff(np.searchsorted(history.fixes.times, self._week_edges, side="right"))
        closed = self._sum_of_drawn_weeks(weekly_closed, at, len(counts), seed)
        return np.maximum(open_now + counts - history.failures - closed, 0)

    def summary(self) -> dict[str, Any]:
        return {"weeks": len(self._opened), "mean_per_week": float(self._opened.mean())}

    @property
    def notes(self) -> tuple[str, ...]:
        if self._week == week_length(self.history):
            return ()
        return (f"The history has no whole week, so its {self.weeks} equal parts stand for weeks.",)

    @property
    def _week(self) -> float:
        """This is a week in the history's unit or, if it has no whole week, its length over `weeks`."""
        week = week_length(self.history)
        return week if week and week <= self.history.end else self.history.end / self.weeks

    @property
    def _week_edges(self) -> Array:
        weeks = min(self.weeks, int(self.history.end / self._week + ROUNDING))
        return self.history.end - self._week * (np.arange(weeks, -1, -1) - ROUNDING)

    @property
    def _opened(self) -> Array:
        """This is the number of bugs that were opened in each of the recent weeks."""
        return np.diff(self.history.found_by(self._week_edges))

    def _sum_of_drawn_weeks(self, weekly: Array, times: Array, paths: int, seed: int) -> Array:
        """Return the running sum of `weekly` values, drawn at random, as [path, time].

        One seed always draws the same weeks, so a path's openings and closings belong together.
        """
        weeks_ahead = np.maximum(times - self.history.end, 0) / self._week + ROUNDING
        drawn_weeks = int(min(weeks_ahead.max() + 1, _MOST_DRAWN_WEEKS))
        # A stored fit must always give the same forecast. NumPy keeps only a bit generator's raw stream the
        # same between versions, so the weeks are drawn from that stream.
        raw = np.random.PCG64(seed).random_raw((drawn_weeks, max(paths, _PATHS)))[:, :paths]
        drawn = weekly[raw % np.uint64(len(weekly))].T
        before = np.cumsum(drawn, axis=1) - drawn
        repeats, rest = np.divmod(weeks_ahead, _MOST_DRAWN_WEEKS)
        week = rest.astype(int)
        within_week = np.floor(drawn[:, week] * (rest - week))
        return repeats * drawn.sum(axis=1, keepdims=True) + before[:, week] + within_week


class MonteCarlo(Forecaster):
    """MonteCarlo is the throughput Monte Carlo over the last `weeks` weeks."""

    def __init__(self, weeks: int = 12) -> None:
        require_whole("weeks", weeks)
        self.weeks = int(weeks)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        return [MonteCarloFit(history, self.weeks) for history in histories]
