"""This module gives the length of a week in a history's unit of time, and constants measured in weeks."""

from srnets.history import UNIT_LENGTHS, FailureHistory

# These units are taken as calendar time even without dates. Hours and seconds are left out, because without
# dates they measure execution time.
_CALENDAR_UNITS = ("days", "weeks", "months", "years")
ESCAPE_WEEKS = 13
"""A bug counts as an "escape" from testing if it is reported within this many weeks after its release."""
ROUNDING = 1e-9
"""Times that differ by less than this share of a week count as equal, as converting units adds rounding."""


def week_length(history: FailureHistory) -> float | None:
    """Return the length of a week in the history's unit, or None if its times are not calendar time.

    Unlike `history.week`, this function also gives a length for an undated history in days or a longer unit.
    """
    if history.unit in _CALENDAR_UNITS:
        return UNIT_LENGTHS["weeks"] / UNIT_LENGTHS[history.unit]
    return history.week
