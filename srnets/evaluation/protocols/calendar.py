"""This module defines the calendar protocol, a backtest that counts time in weeks.

An origin is the week at whose end a forecast is made, and a horizon is the number of weeks that it looks
ahead. The origins are counted from the start of a series, so their positions do not give away how the series
ends. A series is the bugs of either one release or a whole project. The context is what a model is told
besides those bugs: the release day and the project's other releases.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from srnets.datamodules.project_log import FEWEST_BUGS
from srnets.datamodules.trackers import is_whole_project, suite_of
from srnets.errors import require, require_choice
from srnets.evaluation.protocols.dated import DatedProtocol, week_of
from srnets.forecaster import MIN_OBSERVATIONS
from srnets.history import Array, FailureHistory
from srnets.series.weeks import ROUNDING

# The origins of one release lie these many weeks after its first origin, and those of a whole project are
# evenly spaced. Both constants are part of the protocol's definition, so changing one changes the scores.
_RELEASE_ORIGINS = (0, 2, 4, 8, 16, 32, 64)
_WEEKS_BETWEEN_PROJECT_ORIGINS = 26


@dataclass(frozen=True)
class CalendarProtocol(DatedProtocol):
    """A CalendarProtocol holds the settings of conf/protocol/calendar.yaml.

    An observation is a week, counted from time 0.
    """

    name: str = "calendar"
    horizons: Sequence[str | int] = (1, 4, 13, 52)
    series: str | None = None
    weekly_counts: bool = False

    names: ClassVar[tuple[str, ...]] = ("calendar",)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.series is not None:
            require_choice("protocol.series", self.series, ("release", "project"))
        valid = isinstance(self.weekly_counts, bool)
        require(valid, f"protocol.weekly_counts is {self.weekly_counts!r}; give true or false.")

    @property
    def needs(self) -> str:
        return (
            f"protocol=calendar needs {FEWEST_BUGS} bugs, and a week of the log after them and after week 3."
        )

    def context_of(self, history: FailureHistory) -> str:
        """Return what a model is told about this history's releases: `all`, `date` or `none`.

        The built-in tracker suites hold the actual release dates, which nobody knew in advance. So for their
        series the default is `none`.
        """
        return self.context or ("none" if suite_of(history.name) else "all")

    def release_day(self, history: FailureHistory, time: float) -> float | None:
        """Return the release's day or, for a whole project, the day of the first release after `time`."""
        if history.version is not None or history.project is None:
            return history.release_time
        days = [history.release_time, *(release.time for release in history.project.releases)]
        return min((day for day in days if day is not None and day > time), default=None)

    def observed(self, history: FailureHistory) -> tuple[Array, Array]:
        """Return the end of each week, and the cumulative count of bugs at that time.

        If the history holds counts per interval, a week is taken to end with the last interval that is
        complete by then.
        """
        week = week_of(history)
        weeks = np.arange(1, int(history.end / week + ROUNDING) + 1)
        seen = np.searchsorted(history.times, (weeks + ROUNDING) * week, "right")
        last_row = np.concatenate([[0.0], history.times])[seen]
        ends = last_row if history.kind == "grouped" else np.clip(weeks * week, last_row, history.end)
        return ends, np.concatenate([[0.0], history.cumulative])[seen]

    def cut(self, history: FailureHistory, origin: int) -> FailureHistory:
        ends = self.observed(history)[0][:origin]
        known = self.known_at(history, ends[-1])
        return _as_interval_counts(known, np.unique(ends[ends > 0])) if self.weekly_counts else known

    def notes(self, history: FailureHistory) -> list[str]:
        notes = ["Under the calendar protocol, origins and horizons are in weeks.", *super().notes(history)]
        if self.weekly_counts:
            notes.append("Models are given weekly counts (protocol.weekly_counts).")
        if self.series is None and "/" not in history.name:
            notes.append(
                f"{history.name} is scored as one release; protocol.series=project gives an origin every "
                f"{_WEEKS_BETWEEN_PROJECT_ORIGINS} weeks."
            )
        weeks = self.observed(history)[0] / week_of(history)
        if not np.allclose(weeks, np.arange(1, len(weeks) + 1)):
            notes.append(f"Some weeks of {history.name} end inside an interval; they are read at its start.")
        return notes

    def _eligible_origins(self, history: FailureHistory) -> Sequence[int]:
        totals = self.observed(history)[1]
        bugs = 1 if self.first_origin else FEWEST_BUGS
        first = max(self.first_origin or MIN_OBSERVATIONS, int(np.searchsorted(totals, bugs)) + 1)
        require(
            first < len(totals),
            f"{history.name} is too short for protocol=calendar: it has {history.failures} bugs in "
            f"{len(totals)} whole weeks, and needs a week after both its {FEWEST_BUGS}th bug and week "
            f"{self.first_origin or MIN_OBSERVATIONS}. Set protocol.first_origin, or use protocol=causal.",
        )
        if self.series == "project" or (self.series is None and is_whole_project(history.name)):
            origins = list(range(first, len(totals), _WEEKS_BETWEEN_PROJECT_ORIGINS))
        else:
            origins = [first + later for later in _RELEASE_ORIGINS if first + later < len(totals)]
        return origins[:: self.stride]


def _as_interval_counts(history: FailureHistory, ends: Array) -> FailureHistory:
    """Return the history as counts in the intervals with these ends."""

    def added_up(values: Array) -> Array:
        return np.bincount(np.searchsorted(ends, history.times), values, len(ends))

    covariates = {name: added_up(values) for name, values in history.covariates.items()}
    return replace(
        history, kind="grouped", times=ends, counts=added_up(history.counts), covariates=covariates
    )
