"""This module converts a week to a failure history's unit of time, and defines constants in weeks."""

from srnets.history import UNIT_LENGTHS, FailureHistory

# These units are taken as calendar time even without dates. Hours and seconds are left out, because without
# dates they measure execution time.
_CALENDAR_UNITS = ("days", "weeks", "months", "years")
ESCAPE_WEEKS = 13
"""A bug counts as having escaped testing if it is reported within this many weeks after the release.

The length, a quarter of a year, was set by hand.
"""
WEEK_TOLERANCE = 1e-9
"""Times that differ by less than this share of a week count as equal.

Converting between units of time causes rounding errors. The value was set by hand: it is far above those
errors, and still under a millisecond.
"""


def week_length(history: FailureHistory) -> float | None:
    """Return the length of a week in the history's unit, or None if its times are not calendar time.

    `history.week` gives a length only if the history has dates. This function also gives one for a history
    without dates whose unit is days or longer.
    """
    if history.unit in _CALENDAR_UNITS:
        return UNIT_LENGTHS["weeks"] / UNIT_LENGTHS[history.unit]
    return history.week
