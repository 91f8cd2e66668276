"""This module defines `monte_carlo`, the "throughput Monte Carlo" method of project planning tools.

It is a naive model of new and open bugs, to compare other models with. It simulates many possible futures,
called paths. In a path, each coming week is a copy of a randomly drawn recent week, with the bugs that were
opened and closed in that week.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from srnets.errors import require_whole
from srnets.forecaster import Fit, Forecaster, Progress
from srnets.history import Array, FailureHistory
from srnets.series.weeks import WEEK_TOLERANCE, week_length

# The cdf and the quantiles are estimated from this many paths. The number was set by hand, as a compromise
# between sampling noise and speed.
_PATHS = 2000
# At most this many weeks (two years) are drawn for a path. Beyond them the path repeats the same weeks, which
# bounds the memory that a forecast far ahead needs.
_MOST_DRAWN_WEEKS = 104


@dataclass(frozen=True, eq=False)
class MonteCarloFit(Fit):
    """A MonteCarloFit is the model fitted to one history of bugs.

    It draws from the last `weeks` whole weeks of the history, or from all whole weeks if there are fewer.
    """

    weeks: int = 12

    @property
    def has_distribution(self) -> bool:
        return True

    def new_failures(self, times: Array) -> Array:
        """Return the point forecast: the median number of new bugs from the history's end to each time."""
        return self.count_quantiles(np.array([0.5]), times)[0]

    def mean_failures(self, times: Array) -> Array:
        return self._weekly_opened.mean() * (times - self.history.end) / self._week_length

    def cdf(self, new: Array, times: Array) -> Array:
        """Return the probability of at most `new` new bugs by each time."""
        return (self.new_failure_paths(times, _PATHS, 0) <= new).mean(axis=0)

    def count_quantiles(self, levels: Array, times: Array) -> Array:
        return np.quantile(self.new_failure_paths(times, _PATHS, 0), levels, axis=0, method="inverted_cdf")

    def new_failure_paths(self, times: Array, paths: int, seed: int) -> Array:
        return self._sum_of_drawn_weeks(self._weekly_opened, times, paths, seed)

    def open_bugs_along(self, times: ArrayLike, counts: Array, seed: int = 0) -> Array:
        """Return the number of open bugs at each time in each path, as [path, time].

        That number is the bugs open at the end of the history, plus the new bugs, minus the closed bugs.
        `counts` holds the cumulative bugs found, including those in the history, as [path, time]. If it was
        sampled with the same `seed`, the closed bugs come from the same drawn weeks as the new bugs.
        """
        history, forecast_times = self.history, self._forecast_times(times)
        open_now = history.open_at(history.end)
        assert history.fixes is not None
        weekly_closed = np.diff(np.searchsorted(history.fixes.times, self._week_edges, side="right"))
        closed = self._sum_of_drawn_weeks(weekly_closed, forecast_times, len(counts), seed)
        return np.maximum(open_now + counts - history.failures - closed, 0)

    def summary(self) -> dict[str, Any]:
        return {"weeks": len(self._weekly_opened), "mean_per_week": float(self._weekly_opened.mean())}

    @property
    def notes(self) -> tuple[str, ...]:
        if self._week_length == week_length(self.history):
            return ()
        return (
            f"The history has no whole calendar week, so it is divided into {self.weeks} equal parts, and "
            "each part is treated as a week.",
        )

    @property
    def _week_length(self) -> float:
        """This is the length of a week in the history's unit of time.

        If the history is shorter than a week, or is not in calendar time, it is divided into `weeks` equal
        parts, and this is the length of one part.
        """
        week = week_length(self.history)
        return week if week and week <= self.history.end else self.history.end / self.weeks

    @property
    def _week_edges(self) -> Array:
        """These are the boundaries of the recent weeks, oldest first. The last is the end of the history."""
        weeks = min(self.weeks, int(self.history.end / self._week_length + WEEK_TOLERANCE))
        # Each boundary is moved slightly later, so that despite rounding errors a bug exactly on a boundary
        # counts in the week that ends there.
        return self.history.end - self._week_length * (np.arange(weeks, -1, -1) - WEEK_TOLERANCE)

    @property
    def _weekly_opened(self) -> Array:
        """This is the number of bugs that were opened in each of the recent weeks."""
        return np.diff(self.history.found_by(self._week_edges))

    def _sum_of_drawn_weeks(self, weekly_counts: Array, times: Array, paths: int, seed: int) -> Array:
        """Draw a random recent week for each coming week, and return the summed counts as [path, time].

        `weekly_counts` has one count for each recent week. The same seed always draws the same weeks. So a
        call for opened bugs and a call for closed bugs describe the same paths.
        """
        weeks_ahead = np.maximum(times - self.history.end, 0) / self._week_length + WEEK_TOLERANCE
        weeks_to_draw = int(min(weeks_ahead.max() + 1, _MOST_DRAWN_WEEKS))
        # A saved fit must always give the same forecast. NumPy guarantees only a bit generator's raw output
        # to be the same in all its versions, so the weeks are drawn from that output. At least `_PATHS` paths
        # are drawn, so that a request for, say, 100 paths gets the first 100 of those `_PATHS`.
        random_integers = np.random.PCG64(seed).random_raw((weeks_to_draw, max(paths, _PATHS)))[:, :paths]
        drawn_counts = weekly_counts[random_integers % np.uint64(len(weekly_counts))].T
        sum_before_week = np.cumsum(drawn_counts, axis=1) - drawn_counts
        # A time lies some whole cycles of the drawn weeks ahead, plus some whole weeks, plus part of a week.
        cycles, weeks_into_cycle = np.divmod(weeks_ahead, _MOST_DRAWN_WEEKS)
        week_index = weeks_into_cycle.astype(int)
        sum_within_week = np.floor(drawn_counts[:, week_index] * (weeks_into_cycle - week_index))
        sum_per_cycle = drawn_counts.sum(axis=1, keepdims=True)
        return cycles * sum_per_cycle + sum_before_week[:, week_index] + sum_within_week


class MonteCarlo(Forecaster):
    """MonteCarlo is the model that forecasts by drawing at random from a history's last `weeks` weeks."""

    def __init__(self, weeks: int = 12) -> None:
        require_whole("weeks", weeks)
        self.weeks = int(weeks)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        return [MonteCarloFit(history, self.weeks) for history in histories]
