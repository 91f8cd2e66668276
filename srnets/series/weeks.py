"""A history's clock in weeks."""

from srnets.history import UNIT_LENGTHS, FailureHistory

# Undated hours and seconds are execution time, which says nothing about weeks.
_CALENDAR_UNITS = ("days", "weeks", "months", "years")
ESCAPE_WEEKS = 13
"""Bugs that are reported within so many weeks of a release have escaped."""
ROUNDING = 1e-9
"""In weeks. A week's end is the same moment in every unit, though not the same float."""


def week_length(history: FailureHistory) -> float | None:
    """As `history.week`, but also for an undated history in days or longer units."""
    if history.unit in _CALENDAR_UNITS:
        return UNIT_LENGTHS["weeks"] / UNIT_LENGTHS[history.unit]
    return history.week
