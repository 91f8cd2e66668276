"""This module warns of the bulk days that srnets.history.bulk_days detects.

On a bulk day, an import or a mass edit filed or closed far more bugs than usual.
"""

from math import ceil

from srnets.history import FailureHistory
from srnets.history.bulk_days import BulkDay, bulk_days
from srnets.readers.cells.table import Concern, Notes, counted, listed


def warn_of_bulk_days(history: FailureHistory, notes: Notes) -> None:
    """Add one warning for the history's bulk filings, and one for its bulk closings, where it has any."""
    days = sorted(bulk_days(history), key=lambda day: -day.size)
    if filings := [day for day in days if day.kind != "closing"]:
        like = "an import" if filings[0].kind == "import" else "a bulk filing"
        notes.warn(
            Concern.BULK_DAYS,
            f"{filings[0].size} bugs were created {_when(filings[0], history)}, as in {like}"
            f"{_more(filings)}; they count as found and open, but are no evidence of a trend or a rate",
        )
    if closings := [day for day in days if day.kind == "closing"]:
        notes.warn(
            Concern.BULK_DAYS,
            f"{closings[0].size} bugs were resolved {_when(closings[0], history)}, as in a bulk closing"
            f"{_more(closings)}; they count as resolved, but are no evidence of a pace of fixing",
        )


def _when(day: BulkDay, history: FailureHistory) -> str:
    assert history.week is not None
    if history.kind == "grouped" and day.kind != "closing":
        return f"beyond the usual in the interval from {day.date:%Y-%m-%d}"
    minutes = ceil((day.last - day.first) / history.week * 7 * 24 * 60 - 1e-6)
    within = f"within {counted(minutes, 'minute')} " if 0 < minutes <= 120 else ""
    return f"{within}on {day.date:%Y-%m-%d}"


def _more(days: list[BulkDay]) -> str:
    others = [f"{day.size} on {day.date:%Y-%m-%d}" for day in days[1:]]
    return f" (also {listed(others, 3)})" if others else ""
