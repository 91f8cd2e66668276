"""This module chooses the earlier times from which the self-check forecasts.

Such a time is called an origin, and a protocol is a rule for where the origins lie and what is forecast from
them. `EarlierReleases` has one origin in each earlier release, and `EarlierPoints` has several in one
history. Both are variants of the release protocol. They forecast its counts, called figures, such as the bugs
until the release day and the bugs open on that day.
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

# Set by hand, as a balance between the check's time and its noise.
FEWEST_ORIGINS, _MOST_ORIGINS = 5, 12
_TOLERANCE = 1e-12


@dataclass(frozen=True)
class EarlierReleases(ReleaseProtocol):
    """EarlierReleases forecasts each release once, from `time_ahead` before the end of its day."""

    time_ahead: float = 0.0

    paths = PATHS

    def origins(self, history: FailureHistory) -> list[int]:
        return [
            origin
            for origin, time in self.origin_times(history).items()
            if time > 0 and can_be_fitted(without_imports(history.until(time)))
        ]

    def origin_times(self, history: FailureHistory) -> dict[int, float]:
        assert history.release_time is not None
        return {0: history.release_time - self.time_ahead}

    def cut(self, history: FailureHistory, origin: int) -> FailureHistory:
        return history.until(self.origin_times(history)[origin])

    def windows(self, history: FailureHistory, origin_time: float) -> ReleaseWindows:
        assert history.release_time is not None and history.week is not None
        day = history.release_time
        return ReleaseWindows(origin_time, day, day + ESCAPE_WEEKS * history.week)

    def figures(self, history: FailureHistory, windows: ReleaseWindows) -> list[str]:
        observed = history.end * (1 + _TOLERANCE)
        return [figure for figure in super().figures(history, windows) if windows.end_of(figure) <= observed]

    def notes(self, history: FailureHistory) -> list[str]:
        return []


@dataclass(frozen=True)
class EarlierPoints(EarlierReleases):
    """EarlierPoints forecasts one history from several origins, each time looking `time_ahead` ahead.

    The origins are the latest times whose outcome is known, and lie after the history's first third if
    possible.
    """

    horizons: Sequence[str | int] = ("until_release", "open_at_release")

    def origin_times(self, history: FailureHistory) -> dict[int, float]:
        first = max(history.end / 3, history.end - _MOST_ORIGINS * self.time_ahead)
        last = history.end - self.time_ahead
        if history.kind == "events":
            return dict(enumerate(np.linspace(first, last, _MOST_ORIGINS).tolist()))
        times = history.times[history.times <= last * (1 + _TOLERANCE)]
        times = times[-max(int((times >= first).sum()), FEWEST_ORIGINS) :]
        if len(times) > _MOST_ORIGINS:
            times = times[np.linspace(0, len(times) - 1, _MOST_ORIGINS).round().astype(int)]
        return dict(enumerate(times.tolist()))

    def windows(self, history: FailureHistory, origin_time: float) -> ReleaseWindows:
        end = origin_time + self.time_ahead
        # The last window must hold the history's last failure, however the sum was rounded.
        end = history.end if end >= history.end * (1 - _TOLERANCE) else end
        if history.kind == "grouped":
            end = float(history.times[np.searchsorted(history.times, end * (1 - 1e-9))])
        return ReleaseWindows(origin_time, end, end)

    def figures(self, history: FailureHistory, windows: ReleaseWindows) -> list[str]:
        figures = super().figures(history, windows)
        return figures if self.is_thorough_at(history, windows.origin) else figures[:1]

    def is_thorough_at(self, history: FailureHistory, origin_time: float) -> bool:
        """Return whether to check the open bugs and the odds at this origin, besides the new bugs.

        Those checks are slow, so they run at every second origin unless the origins are few.
        """
        times = list(self.origin_times(history).values())
        return len(times) <= FEWEST_ORIGINS or origin_time in times[::-2]
