"""This module chooses the past times from which the self-check forecasts.

The self-check (`scores.py`) is a small backtest on the user's own failure history. It cuts the history at a
past time, called the forecast origin, and compares the forecast from there with what really happened.

A protocol is a rule for where the origins lie and what is forecast from them. The two protocols here are
subclasses of `ReleaseProtocol`, the backtest of forecasts that are made before a release, and its docstrings
describe the methods that they override. `EarlierReleases` has one origin in each of the project's earlier
releases. `EarlierPoints` has several origins in one history.

The counts that are forecast are called figures. They are the new bugs until the release day, the bugs open on
that day, and the escapes, which are the new bugs in the 13 weeks after it. A `ReleaseWindows` holds the three
times that delimit the figures: the origin, the end of the release day, and the end of those 13 weeks.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from srnets.answers.futures.estimates import PATHS
from srnets.answers.futures.imports import can_be_fitted, without_imports
from srnets.evaluation.protocols.release import ReleaseProtocol
from srnets.evaluation.protocols.release_figures import ReleaseWindows
from srnets.history import FailureHistory
from srnets.series.weeks import ESCAPE_WEEKS

# These bound the number of origins of `EarlierPoints`, though a short history may have fewer. They were set
# by hand: more origins make the self-check's scores less noisy, but make it slower.
FEWEST_ORIGINS, _MOST_ORIGINS = 5, 12
_ROUNDING_TOLERANCE = 1e-12


@dataclass(frozen=True)
class EarlierReleases(ReleaseProtocol):
    """EarlierReleases forecasts each release once, from `time_ahead` before the end of its release day.

    Each of the project's earlier releases is passed in as a separate history.

    Attributes:
        time_ahead: How far ahead each forecast looks, in the history's unit of time.
        paths: The number of simulations from which a figure's distribution is estimated.
    """

    time_ahead: float = 0.0

    paths = PATHS

    def origins(self, history: FailureHistory) -> list[int]:
        """Return the indices of the origins that have enough data before them to fit a model.

        Bugs that were filed in bulk, as in an import from another bug tracker, do not count as such data.
        """
        return [
            origin
            for origin, time in self.origin_times(history).items()
            if time > 0 and can_be_fitted(without_imports(history.until(time)))
        ]

    def origin_times(self, history: FailureHistory) -> dict[int, float]:
        """Return the time of each origin, by the origin's index."""
        assert history.release_time is not None
        return {0: history.release_time - self.time_ahead}

    def cut(self, history: FailureHistory, origin: int) -> FailureHistory:
        return history.until(self.origin_times(history)[origin])

    def windows(self, history: FailureHistory, origin_time: float) -> ReleaseWindows:
        assert history.release_time is not None and history.week is not None
        release_day_end = history.release_time
        return ReleaseWindows(origin_time, release_day_end, release_day_end + ESCAPE_WEEKS * history.week)

    def figures(self, history: FailureHistory, windows: ReleaseWindows) -> list[str]:
        """Return the figures that can be scored, which excludes any whose outcome is not yet known."""
        end_of_observation = history.end * (1 + _ROUNDING_TOLERANCE)
        return [
            figure
            for figure in super().figures(history, windows)
            if windows.end_of(figure) <= end_of_observation
        ]

    def notes(self, history: FailureHistory) -> list[str]:
        """Return no remarks. Those of the base class are for the tables of evaluate.py, not for a report."""
        return []


@dataclass(frozen=True)
class EarlierPoints(EarlierReleases):
    """EarlierPoints forecasts one history from several origins, each time looking `time_ahead` ahead.

    No real release day is involved. The time `time_ahead` after each origin takes its place.

    The origins are as late as they can be while their outcomes are still known. If possible, they lie after
    the first third of the history, so that the model has data to fit.

    Attributes:
        horizons: The names of the figures to forecast. The figure for new bugs, "until_release", must come
            first. The field's name and type are inherited from protocols that forecast a number of steps.
    """

    horizons: Sequence[str | int] = ("until_release", "open_at_release")

    def origin_times(self, history: FailureHistory) -> dict[int, float]:
        earliest_origin = max(history.end / 3, history.end - _MOST_ORIGINS * self.time_ahead)
        latest_origin = history.end - self.time_ahead
        if history.kind == "events":
            return dict(enumerate(np.linspace(earliest_origin, latest_origin, _MOST_ORIGINS).tolist()))
        # A history of "events" lists failure times, and can be cut anywhere. A "grouped" one has counts per
        # interval, and can be cut only at the end of an interval. Take the ends from `earliest_origin` on,
        # add earlier ones if those are too few, and thin them out if they are too many.
        times = history.times[history.times <= latest_origin * (1 + _ROUNDING_TOLERANCE)]
        times = times[-max(int((times >= earliest_origin).sum()), FEWEST_ORIGINS) :]
        if len(times) > _MOST_ORIGINS:
            times = times[np.linspace(0, len(times) - 1, _MOST_ORIGINS).round().astype(int)]
        return dict(enumerate(times.tolist()))

    def windows(self, history: FailureHistory, origin_time: float) -> ReleaseWindows:
        end = origin_time + self.time_ahead
        # For the last origin, rounding may leave this sum just short of the history's end. It is moved to the
        # end, or the last failure might not be counted.
        end = history.end if end >= history.end * (1 - _ROUNDING_TOLERANCE) else end
        if history.kind == "grouped":
            end = float(history.times[np.searchsorted(history.times, end * (1 - 1e-9))])
        return ReleaseWindows(origin_time, end, end)

    def figures(self, history: FailureHistory, windows: ReleaseWindows) -> list[str]:
        figures = super().figures(history, windows)
        return figures if self.runs_slow_checks_at(history, windows.origin) else figures[:1]

    def runs_slow_checks_at(self, history: FailureHistory, origin_time: float) -> bool:
        """Return whether the self-check scores more than the number of new bugs at this origin.

        The further checks are of the open bugs, and of the forecast chance of meeting the user's release
        criteria, such as a limit on the open bugs. They are slow, so they run only at every second origin,
        unless there are few origins.
        """
        times = list(self.origin_times(history).values())
        return len(times) <= FEWEST_ORIGINS or origin_time in times[::-2]
