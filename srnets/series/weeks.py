"""The length of a week on a history's clock, and constants that are measured in weeks."""

from srnets.history import UNIT_LENGTHS, FailureHistory

# Undated hours and seconds are execution time, which says nothing about weeks.
_CALENDAR_UNITS = ("days", "weeks", "months", "years")
ESCAPE_WEEKS = 13
"""Bugs that are reported within so many weeks of a release have escaped."""
ROUNDING = 1e-9
"""Times that differ by less than this share of a week are the same; changing the unit rounds them apart."""


def week_length(history: FailureHistory) -> float | None:
    """Return the length of a week in the history's unit, or None if its clock is no calendar.

    Unlike `history.week`, this also answers for an undated history in days or a longer unit.
    """
    if history.unit in _CALENDAR_UNITS:
        return UNIT_LENGTHS["weeks"] / UNIT_LENGTHS[history.unit]
    return history.week
