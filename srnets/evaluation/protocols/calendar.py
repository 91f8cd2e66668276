"""This module defines the calendar protocol, a set of rules for backtests that counts time in weeks.

A backtest cuts a history of bugs at several times, gives a model the part before each cut, and scores the
model's forecast of the rest. train.py and evaluate.py use these rules when given `protocol=calendar`.

A forecast origin is the week at whose end the history is cut, and a horizon is the number of weeks that the
forecast looks ahead. The origins are counted from the history's start, and are not shares of its final
length, which a real forecaster would not know. A history that is scored is also called a series, and holds
the bugs of either one release or a whole project.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from srnets.datamodules.project_log import FEWEST_BUGS
from srnets.datamodules.trackers import is_whole_project, tracker_suite_of
from srnets.errors import require, require_choice
from srnets.evaluation.protocols.dated import DatedProtocol, required_week_length
from srnets.forecaster import MIN_OBSERVATIONS
from srnets.history import Array, FailureHistory
from srnets.series.weeks import WEEK_TOLERANCE

# A release's forecast origins lie these numbers of weeks after its first origin, and a whole project's
# origins are half a year apart. Both constants were set by hand, and now define the protocol: scores from
# different values cannot be compared.
_RELEASE_ORIGIN_OFFSETS = (0, 2, 4, 8, 16, 32, 64)
_WEEKS_BETWEEN_PROJECT_ORIGINS = 26


@dataclass(frozen=True)
class CalendarProtocol(DatedProtocol):
    """A CalendarProtocol holds the settings of conf/protocol/calendar.yaml.

    The inherited methods measure origins and horizons as numbers of observations. Here one observation is one
    week, and week 1 starts at the history's time 0.

    Attributes:
        horizons: The numbers of weeks to look ahead.
        series: Whether the origins are spaced as for a "release" or as for a "project". With None, the
            history's name decides. A name of the form "suite/project", where a suite is a group of data sets,
            is a whole project. Any other name is a release.
        weekly_counts: Whether a model is given only the count of each week, in place of each bug's time.
        names: The values that `name` may take.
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
        is_valid = isinstance(self.weekly_counts, bool)
        require(is_valid, f"protocol.weekly_counts is {self.weekly_counts!r}; give true or false.")

    @property
    def needs(self) -> str:
        """This is a sentence, for error messages, that says what a history must have to be scored."""
        return (
            f"protocol=calendar needs {FEWEST_BUGS} bugs and at least {MIN_OBSERVATIONS + 1} whole weeks, "
            f"including a whole week after the week of the {FEWEST_BUGS}th bug."
        )

    def context_of(self, history: FailureHistory) -> str:
        """Return what a model is told besides the history's own bugs: `all`, `date` or `none`.

        `date` gives the model the release date, and `all` also gives it the project's other releases. The
        built-in data from bug trackers record the dates on which releases really shipped, which nobody knew
        in advance. So for those data the default is `none`.
        """
        return self.context or ("none" if tracker_suite_of(history.name) else "all")

    def release_day(self, history: FailureHistory, time: float) -> float | None:
        """Return the time of the release that a forecast made at `time` is about, or None if it is unknown.

        For one release's bugs, that is the release itself. For a whole project, it is the next release.
        """
        if history.version is not None or history.project is None:
            return history.release_time
        days = [history.release_time, *(release.time for release in history.project.releases)]
        return min((day for day in days if day is not None and day > time), default=None)

    def observed(self, history: FailureHistory) -> tuple[Array, Array]:
        """Return the end of each week, and the cumulative count of bugs at that time.

        If the history holds counts per interval, and a week ends inside an interval, the count at the week's
        end is unknown. The week is then taken to end with the last interval that is complete by then.
        """
        week_length = required_week_length(history)
        # WEEK_TOLERANCE is a tiny share of a week, which keeps a time at a week's very end within that week.
        week_numbers = np.arange(1, int(history.end / week_length + WEEK_TOLERANCE) + 1)
        observation_counts = np.searchsorted(
            history.times, (week_numbers + WEEK_TOLERANCE) * week_length, "right"
        )
        last_observed_times = np.concatenate([[0.0], history.times])[observation_counts]
        ends = (
            last_observed_times
            if history.kind == "grouped"
            else np.clip(week_numbers * week_length, last_observed_times, history.end)
        )
        return ends, np.concatenate([[0.0], history.cumulative])[observation_counts]

    def cut(self, history: FailureHistory, origin: int) -> FailureHistory:
        """Return the history as a model is given it at the end of week number `origin`."""
        ends = self.observed(history)[0][:origin]
        # `known_at` cuts the history, and removes any information on releases that `context_of` withholds.
        past_history = self.known_at(history, ends[-1])
        return (
            _as_interval_counts(past_history, np.unique(ends[ends > 0]))
            if self.weekly_counts
            else past_history
        )

    def notes(self, history: FailureHistory) -> list[str]:
        """Return the remarks on this history's backtest that are shown to the user."""
        notes = ["Under the calendar protocol, origins and horizons are in weeks.", *super().notes(history)]
        if self.weekly_counts:
            notes.append("Models are given weekly counts (protocol.weekly_counts).")
        # A name without a slash does not say whether the history is a release or a project, so the user is
        # told which was assumed.
        if self.series is None and "/" not in history.name:
            notes.append(
                f"{history.name} is scored as one release. If it is a whole project, set "
                f"protocol.series=project to forecast from every {_WEEKS_BETWEEN_PROJECT_ORIGINS}th week."
            )
        ends_in_weeks = self.observed(history)[0] / required_week_length(history)
        if not np.allclose(ends_in_weeks, np.arange(1, len(ends_in_weeks) + 1)):
            notes.append(
                f"Some weeks of {history.name} end inside an interval of its counts; each such week is taken "
                "to end where that interval starts."
            )
        return notes

    def _eligible_origins(self, history: FailureHistory) -> Sequence[int]:
        """Return the numbers of the weeks at whose ends a forecast may be made."""
        totals = self.observed(history)[1]
        # If the user sets the first origin, one bug before it is enough.
        bugs_needed = 1 if self.first_origin else FEWEST_BUGS
        first_week = max(self.first_origin or MIN_OBSERVATIONS, int(np.searchsorted(totals, bugs_needed)) + 1)
        needed_bug = "first" if self.first_origin else f"{FEWEST_BUGS}th"
        require(
            first_week < len(totals),
            f"{history.name} is too short for protocol=calendar: it has {history.failures} bugs in "
            f"{len(totals)} whole weeks, and needs a week after both its {needed_bug} bug and week "
            f"{self.first_origin or MIN_OBSERVATIONS}. Set protocol.first_origin to an earlier week, or use "
            "protocol=causal.",
        )
        if self.series == "project" or (self.series is None and is_whole_project(history.name)):
            origins = list(range(first_week, len(totals), _WEEKS_BETWEEN_PROJECT_ORIGINS))
        else:
            origins = [
                first_week + offset for offset in _RELEASE_ORIGIN_OFFSETS if first_week + offset < len(totals)
            ]
        # The setting `stride` thins the origins: 2 keeps every second one.
        return origins[:: self.stride]


def _as_interval_counts(history: FailureHistory, ends: Array) -> FailureHistory:
    """Return the history as counts in the intervals with these ends."""

    def summed_by_interval(values: Array) -> Array:
        return np.bincount(np.searchsorted(ends, history.times), values, len(ends))

    covariates = {name: summed_by_interval(values) for name, values in history.covariates.items()}
    return replace(
        history, kind="grouped", times=ends, counts=summed_by_interval(history.counts), covariates=covariates
    )
