"""The calendar protocol: origins and horizons in weeks, placed without knowing how a series ends."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from srnets.datamodules.trackers import FEWEST_BUGS, is_whole_project, suite_of
from srnets.errors import SrnetsError, require, require_choice
from srnets.evaluation.protocols.causal import Protocol
from srnets.forecaster import MIN_OBSERVATIONS
from srnets.history import Array, FailureHistory
from srnets.series.weeks import ROUNDING, week_length

_RELEASE_ORIGINS = (0, 2, 4, 8, 16, 32, 64)
_WEEKS_BETWEEN_PROJECT_ORIGINS = 26


@dataclass(frozen=True)
class CalendarProtocol(Protocol):
    """An observation is a week since time 0, whatever the history's rows are."""

    name: str = "calendar"
    horizons: Sequence[str | int] = (1, 4, 13, 52)
    series: str | None = None
    weekly_counts: bool = False

    names: ClassVar[tuple[str, ...]] = ("calendar",)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.target == "count", "protocol=calendar scores counts; for times and gaps use protocol=causal."
        )
        require(
            self.start_share == Protocol.start_share,
            "protocol=calendar does not know a series' length, so it has no start_share; set first_origin.",
        )
        if self.series is not None:
            require_choice("protocol.series", self.series, ("release", "project"))
        valid = isinstance(self.weekly_counts, bool)
        require(valid, f"protocol.weekly_counts is {self.weekly_counts!r}; give true or false.")

    def observed(self, history: FailureHistory) -> tuple[Array, Array]:
        """Counts that do not end with a week are read at their last interval's end before it."""
        week = _week(history)
        weeks = np.arange(1, int(history.end / week + ROUNDING) + 1)
        seen = np.searchsorted(history.times, (weeks + ROUNDING) * week, "right")
        last_row = np.concatenate([[0.0], history.times])[seen]
        ends = last_row if history.kind == "grouped" else np.clip(weeks * week, last_row, history.end)
        return ends, np.concatenate([[0.0], history.cumulative])[seen]

    def cut(self, history: FailureHistory, origin: int) -> FailureHistory:
        ends = self.observed(history)[0][:origin]
        known = history.until(ends[-1])
        return _counted(known, np.unique(ends[ends > 0])) if self.weekly_counts else known

    def notes(self, history: FailureHistory) -> list[str]:
        notes = ["Under the calendar protocol, origins and horizons are in weeks.", *super().notes(history)]
        if self.weekly_counts:
            notes.append("Models are given weekly counts (protocol.weekly_counts).")
        if self.series is None and suite_of(history.name) is None:
            notes.append(
                f"{history.name} is scored as one release; protocol.series=project gives an origin every "
                f"{_WEEKS_BETWEEN_PROJECT_ORIGINS} weeks."
            )
        weeks = self.observed(history)[0] / _week(history)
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


def make_protocol(**keys: Any) -> Protocol:
    """The protocol that the keys of a file in conf/protocol describe."""
    name = keys.get("name", "causal")
    require_choice("protocol.name", name, (*Protocol.names, *CalendarProtocol.names))
    try:
        return CalendarProtocol(**keys) if name == "calendar" else Protocol(**keys)
    except TypeError as error:
        raise SrnetsError(f"protocol has a bad setting ({error}); see conf/protocol/{name}.yaml.") from None


def _week(history: FailureHistory) -> float:
    week = week_length(history)
    if week is None:
        raise SrnetsError(
            f"{history.name} is in {history.unit} with no dates, so it has no weeks; use protocol=causal."
        )
    if history.kind == "grouped" and len(history):
        usual = float(np.median(np.diff(history.times, prepend=0))) / week
        require(
            usual <= 1 + ROUNDING,
            f"{history.name} has one count for {usual:.3g} weeks, too few to score weeks by; give bug dates, "
            "or daily or weekly counts, or use protocol=causal.",
        )
    return week


def _counted(history: FailureHistory, ends: Array) -> FailureHistory:
    def added_up(values: Array) -> Array:
        return np.bincount(np.searchsorted(ends, history.times), values, len(ends))

    covariates = {name: added_up(values) for name, values in history.covariates.items()}
    return replace(
        history, kind="grouped", times=ends, counts=added_up(history.counts), covariates=covariates
    )
