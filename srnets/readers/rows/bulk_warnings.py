"""This module adds warnings about bulk days while a user's file is being read.

A bulk day is a day on which an import or a mass edit in the issue tracker filed or closed far more bugs than
usual. `srnets.history.bulk_days` detects such days. Their bugs still count in the numbers of bugs found, open
and resolved, but are left out when rates and trends are estimated. The warnings tell the user so.

A bulk day's `kind` is "closing" if its bugs were closed. If they were created, it is "import" when they are
among the history's first bugs or came faster than people could enter them, and otherwise "filing".
"""

from math import ceil

from srnets.history import FailureHistory
from srnets.history.bulk_days import BulkDay, bulk_days
from srnets.readers.cells.table import Concern, Notes, counted, listed


def warn_of_bulk_days(history: FailureHistory, notes: Notes) -> None:
    """Add to `notes` one warning if bugs were filed in bulk, and one if bugs were closed in bulk.

    Each warning describes the largest bulk day of its kind, and lists the other days briefly.
    """
    days = sorted(bulk_days(history), key=lambda day: -day.size)
    if filings := [day for day in days if day.kind != "closing"]:
        likely_cause = "an import" if filings[0].kind == "import" else "a bulk filing"
        notes.warn(
            Concern.BULK_DAYS,
            f"{filings[0].size} bugs were created {_time_phrase(filings[0], history)}, as in {likely_cause}"
            f"{_other_days_phrase(filings)}; they count as found and open, but are left out of the trend "
            "and the rate of new bugs",
        )
    if closings := [day for day in days if day.kind == "closing"]:
        notes.warn(
            Concern.BULK_DAYS,
            f"{closings[0].size} bugs were resolved {_time_phrase(closings[0], history)}, as in a bulk "
            f"closing{_other_days_phrase(closings)}; they count as resolved, but are left out of the team's "
            "pace of fixing",
        )


def _time_phrase(day: BulkDay, history: FailureHistory) -> str:
    """Return the words that follow "150 bugs were created", such as "within 28 minutes on 2025-06-30"."""
    assert history.week is not None
    if history.kind == "grouped" and day.kind != "closing":
        # The history has only a count for each interval. `day.size` is then the number of bugs by which this
        # interval exceeds the intervals nearby.
        return f"beyond the usual number in the interval from {day.date:%Y-%m-%d}"
    # `history.week` is the length of a week in the history's unit of time.
    minutes = ceil((day.last - day.first) / history.week * 7 * 24 * 60 - 1e-6)
    # A short duration is evidence of an import, so mention one of up to two hours (a limit set by hand).
    duration_phrase = f"within {counted(minutes, 'minute')} " if 0 < minutes <= 120 else ""
    return f"{duration_phrase}on {day.date:%Y-%m-%d}"


def _other_days_phrase(days: list[BulkDay]) -> str:
    """Return a phrase that lists all days but the first, such as " (also 40 on 2025-07-01)", or ""."""
    other_days = [f"{day.size} on {day.date:%Y-%m-%d}" for day in days[1:]]
    return f" (also {listed(other_days, 3)})" if other_days else ""
