"""This module holds the base class of the two protocols that backtest models on bugs with dates.

A backtest cuts a history, which is the record of a project's or a release's bugs, at several times called
origins, and scores the forecasts made from each. A protocol is the set of rules of a backtest. The calendar
protocol (`calendar.py`) forecasts the count of bugs some weeks ahead, from origins at the ends of weeks. The
release protocol (`release.py`) forecasts counts of bugs around a release day, from origins a few weeks before
that day.

The base class decides a model's context, which is what the model is told besides the history's own bugs: the
release date, and the project's other releases.
"""

from dataclasses import dataclass, replace

import numpy as np

from srnets.errors import SrnetsError, require, require_choice
from srnets.evaluation.protocols.causal import Protocol, without_context
from srnets.history import FailureHistory
from srnets.series.weeks import WEEK_TOLERANCE, week_length

# A backtest tells the model the day on which the release really shipped. A user knows only the planned day,
# which may slip, so the scores may be better than a user would get. The sentence below tells users so.
ACTUAL_DATE_NOTE = "The release date is the actual one, which a plan only approximates."
# The keys are the allowed values of `context`, and each note tells the user what that value means.
_NOTE_BY_CONTEXT = {
    "all": "Models are given the project's other releases, as known at each origin.",
    "date": "Models are given no other release (protocol.context=date).",
    "none": "Models are given no release date and no other release; protocol.context=all gives them.",
}


@dataclass(frozen=True)
class DatedProtocol(Protocol):
    """A DatedProtocol is a protocol for histories whose time can be measured in weeks.

    Attributes:
        context: What a model is told. `all` gives it the release date and the project's other releases,
            `date` gives it only the release date, and `none` gives it neither. None means `all`, unless a
            subclass chooses another default in `context_of`.
        date_error: The error in the release date that a model is told, as a share of the time from the origin
            to the release. For example, with -0.3 a release that is 10 weeks away is said to be 7 weeks away.
    """

    context: str | None = None
    date_error: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        # The inherited `target` is what is forecast: a count of failures, their times, or the gaps between.
        require(
            self.target == "count",
            f"protocol={self.name} scores counts; for times and gaps use protocol=causal.",
        )
        # The inherited `start_share` puts the first origin at a share of the history's whole length. These
        # protocols place their origins by weeks instead, so any value but the default is refused.
        require(
            self.start_share == Protocol.start_share,
            f"protocol={self.name} does not place its forecasts by a share of the series' length, so it has "
            "no start_share; leave that setting out.",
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

        `time` and the result are both measured from the history's start, in the history's unit. This base
        class ignores `time`, and returns the release day that is stored in the history. For the history of a
        whole project, the calendar protocol instead returns the day of the first release after `time`.
        """
        return history.release_time

    def known_at(self, history: FailureHistory, time: float) -> FailureHistory:
        """Return the history up to `time`, with only the information on releases that the context allows."""
        context = self.context_of(history)
        if context == "none":
            return without_context(history).until(time)
        release_time = self.release_day(history, time)
        if release_time is not None and release_time > time:
            release_time += self.date_error * (release_time - time)
        known_history = (history if context == "all" else replace(history, project=None)).until(time)
        return (
            known_history
            if release_time == known_history.release_time
            else replace(known_history, release_time=release_time)
        )

    def _context_notes(self, history: FailureHistory) -> list[str]:
        """Return sentences that tell the user what the models are told about this history's releases."""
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
                f"Models are told a release date that is too {side} by {abs(self.date_error):.0%} of the "
                "time left until the release, and are scored on the actual date (protocol.date_error)."
            )
        elif has_release_day:
            notes.append(f"Models are told the release date. {ACTUAL_DATE_NOTE}")
        return notes


def required_week_length(history: FailureHistory) -> float:
    """Return the length of one week in the history's unit of time, such as 7 for a history in days.

    Raise `SrnetsError` if that unit cannot be converted to weeks, or if the history consists of counts per
    interval and its median interval is longer than a week.
    """
    week = week_length(history)
    if week is None:
        raise SrnetsError(
            f"{history.name} is in {history.unit} with no dates, so it has no weeks; use protocol=causal."
        )
    if history.kind == "grouped" and len(history):
        median_interval_weeks = float(np.median(np.diff(history.times, prepend=0))) / week
        require(
            median_interval_weeks <= 1 + WEEK_TOLERANCE,
            f"{history.name} has one count for {median_interval_weeks:.3g} weeks, so the count in each "
            "week is unknown; give bug dates, or daily or weekly counts, or use protocol=causal.",
        )
    return week
