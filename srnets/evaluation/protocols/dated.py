"""This module holds what the calendar and release protocols share: weeks, and what a model is told.

A protocol is the set of rules of a backtest, and an origin is a time from which the backtest forecasts. The
calendar protocol (`calendar.py`) forecasts the count of bugs some weeks ahead, from origins at the ends of
weeks. The release protocol (`release.py`) forecasts counts of bugs around a release day, from origins a few
weeks before that day.

The context is what a model is told besides the history's own bugs: the release date, and the project's other
releases. The wait is the time from an origin to the actual release day.
"""

from dataclasses import dataclass, replace

import numpy as np

from srnets.errors import SrnetsError, require, require_choice
from srnets.evaluation.protocols.causal import Protocol, without_context
from srnets.history import FailureHistory
from srnets.series.weeks import ROUNDING, week_length

# A backtest tells the model the day on which the release really shipped. A user knows only the planned day,
# which may slip, so the scores may be better than a user would get. This note warns of that.
ACTUAL_DATE = "The release date is the actual one, which a plan only approximates."
# The keys are the allowed values of `context`, and each note tells the user what that value means.
_NOTE_BY_CONTEXT = {
    "all": "Models are given the project's other releases, as known at each origin.",
    "date": "Models are given no other release (protocol.context=date).",
    "none": "Models are given no release date and no other release; protocol.context=all gives them.",
}


@dataclass(frozen=True)
class DatedProtocol(Protocol):
    """A DatedProtocol is a protocol for histories whose time can be measured in weeks.

    `context` says what a model is told: `all`, the release `date` only, or `none`. `date_error` distorts the
    date: the wait, which is the time from the origin to the release, is multiplied by 1 + `date_error`.
    """

    context: str | None = None
    date_error: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.target == "count",
            f"protocol={self.name} scores counts; for times and gaps use protocol=causal.",
        )
        # The inherited `start_share` puts the first origin at a share of the history's whole length. These
        # protocols place their origins by weeks instead, so any value but the default is refused.
        require(
            self.start_share == Protocol.start_share,
            f"protocol={self.name} does not know a series' length, so it has no start_share; leave it out.",
        )
        if self.context is not None:
            require_choice("protocol.context", self.context, _NOTE_BY_CONTEXT)
        require(
            isinstance(self.date_error, int | float) and -1 < self.date_error < np.inf,
            f"protocol.date_error is {self.date_error!r}; give a number above -1. It is a share of the time "
            "left until the release, such as -0.3 for a date that is 30% too early.",
        )

    def context_of(self, history: FailureHistory) -> str:
        """Return what a model is told about this history's releases: `all`, `date` or `none`."""
        return self.context or "all"

    def release_day(self, history: FailureHistory, time: float) -> float | None:
        """Return the actual release day for a forecast that is made at `time`, or None if there is none.

        Both are times since the history's start, in its unit. Here the day is always the history's own. The
        calendar protocol overrides this for a whole project, where it is the first release after `time`.
        """
        return history.release_time

    def known_at(self, history: FailureHistory, time: float) -> FailureHistory:
        """Return the history up to a time, with as much about its releases as a model is told."""
        context = self.context_of(history)
        if context == "none":
            return without_context(history).until(time)
        day = self.release_day(history, time)
        if day is not None and day > time:
            day += self.date_error * (day - time)
        known = (history if context == "all" else replace(history, project=None)).until(time)
        return known if day == known.release_time else replace(known, release_time=day)

    def _context_notes(self, history: FailureHistory) -> list[str]:
        context = self.context_of(history)
        has_release_day = self.release_day(history, 0) is not None
        if not has_release_day and history.project is None:
            return []
        notes = [_NOTE_BY_CONTEXT[context]]
        if context == "none":
            return notes
        if has_release_day and self.date_error:
            side = "early" if self.date_error < 0 else "late"
            notes.append(
                f"Models are told a release date that is {abs(self.date_error):.0%} of the wait too {side}, "
                "and are scored on the actual one (protocol.date_error)."
            )
        elif has_release_day:
            notes.append(f"Models are told the release date. {ACTUAL_DATE}")
        return notes


def week_of(history: FailureHistory) -> float:
    """Return the length of one week in the history's unit of time, such as 7 for a history in days.

    Raise a `SrnetsError` if the history has no weeks, or if its counts usually cover more than a week each.
    """
    week = week_length(history)
    if week is None:
        raise SrnetsError(
            f"{history.name} is in {history.unit} with no dates, so it has no weeks; use protocol=causal."
        )
    if history.kind == "grouped" and len(history):
        usual = float(np.median(np.diff(history.times, prepend=0))) / week
        require(
            usual <= 1 + ROUNDING,
            f"{history.name} has one count for {usual:.3g} weeks, so the count in each week is unknown; give "
            "bug dates, or daily or weekly counts, or use protocol=causal.",
        )
    return week
