"""This module holds what the calendar and release protocols share: weeks, and what a model is told.

A protocol is the set of rules of a backtest, and an origin is a time from which the backtest forecasts. The
context is what a model is told besides the history's own bugs: the release date, and the project's other
releases.
"""

from dataclasses import dataclass, replace

import numpy as np

from srnets.errors import SrnetsError, require, require_choice
from srnets.evaluation.protocols.causal import Protocol, without_context
from srnets.history import FailureHistory
from srnets.series.weeks import ROUNDING, week_length

ACTUAL_DATE = "The release date is the actual one, which a plan only approximates."
_OTHER_RELEASES = {
    "all": "Models are given the project's other releases, as known at each origin.",
    "date": "Models are given no other release (protocol.context=date).",
    "none": "Models are given no release date and no other release; protocol.context=all gives them.",
}


@dataclass(frozen=True)
class DatedProtocol(Protocol):
    """A DatedProtocol is a protocol for histories whose time can be measured in weeks.

    `context` says what a model is told: `all`, the release `date` only, or `none`. `date_error` distorts the
    date: the time from the origin to the release is multiplied by 1 + `date_error`.
    """

    context: str | None = None
    date_error: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.target == "count",
            f"protocol={self.name} scores counts; for times and gaps use protocol=causal.",
        )
        require(
            self.start_share == Protocol.start_share,
            f"protocol={self.name} does not know a series' length, so it has no start_share; leave it out.",
        )
        if self.context is not None:
            require_choice("protocol.context", self.context, _OTHER_RELEASES)
        require(
            isinstance(self.date_error, int | float) and -1 < self.date_error < np.inf,
            f"protocol.date_error is {self.date_error!r}; give a share of the wait above -1, such as -0.3 "
            "for a date that is 30% too early.",
        )

    def context_of(self, history: FailureHistory) -> str:
        """Return what a model is told about this history's releases: `all`, `date` or `none`."""
        return self.context or "all"

    def release_day(self, history: FailureHistory, time: float) -> float | None:
        """Return the actual release day that applies at a time, on the history's clock, if there is one."""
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
        dated = self.release_day(history, 0) is not None
        if not dated and history.project is None:
            return []
        notes = [_OTHER_RELEASES[context]]
        if context == "none":
            return notes
        if dated and self.date_error:
            side = "early" if self.date_error < 0 else "late"
            notes.append(
                f"Models are told a release date that is {abs(self.date_error):.0%} of the wait too {side}, "
                "and are scored on the actual one (protocol.date_error)."
            )
        elif dated:
            notes.append(f"Models are told the release date. {ACTUAL_DATE}")
        return notes


def week_of(history: FailureHistory) -> float:
    """Return the length of a week, or raise a `SrnetsError` if the history cannot be scored by weeks."""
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
