"""This module detects dates that cannot be right: outliers, and dates with day and month swapped.

Every array here holds timestamps, in seconds since 1970, with NaN for a missing date. The thresholds are
set by hand.
"""

import time

import numpy as np

from srnets.history import Array
from srnets.readers.cells.date_spellings import DAY

_YEAR = 365.25 * DAY


def tolerated_bad_cells(rows: int) -> int:
    """Return how many cells of a column may be unusable before the column is not trusted: one in 20."""
    return max(rows // 20, 1) if rows >= 10 else 0


def outliers(found: Array) -> tuple[Array, Array]:
    """Return two boolean arrays: the timestamps that cannot be right, and others far from the rest."""
    impossible, far = np.zeros(len(found), dtype=bool), np.zeros(len(found), dtype=bool)
    known = np.sort(found[~np.isnan(found)])
    few = max(tolerated_bad_cells(len(known)), 1)
    if len(known) < 2 * few + 2:
        # There are too few dates to judge the gaps. So only dates up to 1970 are rejected, which is where a
        # small number lands when it is taken for a date.
        return (found < _YEAR) & (len(known) > 2 and np.median(known) > 15 * _YEAR), far
    gaps = np.diff(known)
    span, longest = known[-few - 1] - known[few], gaps[few:-few].max()
    # Look for a gap of over 30 days among the few earliest and latest dates, and mark the dates beyond it.
    ends = [(index, found <= known[index]) for index in range(few) if gaps[index] > 30 * DAY]
    ends += [
        (index, found > known[index]) for index in range(len(gaps) - few, len(gaps)) if gaps[index] > 30 * DAY
    ]
    for index, beyond in ends:
        early = index < few
        placeholder = early and known[index] < _YEAR and gaps[index] > 10 * _YEAR
        to_come = (
            not early and known[index] < time.time() + DAY < known[index + 1] and gaps[index] > 2 * longest
        )
        mistyped = (
            gaps[index] > max(_YEAR / 2, 2 * span)
            and tolerated_bad_cells(len(known)) > 0
            and _out_of_place(found, beyond)
        )
        if placeholder or to_come or mistyped or gaps[index] > max(10 * _YEAR, 2 * span):
            impossible |= beyond
        elif gaps[index] > max(60 * DAY, span / 2, 5 * longest) and tolerated_bad_cells(len(known)):
            far |= beyond
    return impossible, far & ~impossible


def _out_of_place(found: Array, odd: Array) -> bool:
    """Return whether the rows are sorted by date, except for the `odd` ones in their midst."""
    rest = np.flatnonzero(~odd & ~np.isnan(found))
    direction = _direction(found[rest])
    come_first = (found[odd][0] < found[rest[0]]) == (direction > 0)
    rows = np.flatnonzero(odd)
    return bool(direction and ((rows > rest[0]) if come_first else (rows < rest[-1])).all())


def _direction(found: Array) -> int:
    """Return 1 if the dates nearly always rise from row to row, -1 if they nearly always fall, and else 0."""
    steps = np.diff(found)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    return 0 if rises + falls < max(3, 10 * min(rises, falls)) else int(np.sign(rises - falls))


def with_day_as_month(found: Array) -> Array:
    """Return each timestamp with its day and month swapped; NaN where the day is past the 12th."""
    days = (np.nan_to_num(found) // DAY).astype(np.int64).astype("datetime64[D]")
    months, years = days.astype("datetime64[M]"), days.astype("datetime64[Y]")
    day, month = (days - months).astype(int), (months - years).astype(int)
    swapped = (years.astype("datetime64[M]") + day).astype("datetime64[D]") + month
    return np.where(day < 12, found + (swapped - days).astype(int) * DAY, np.nan)


def swapped_by_spreadsheet(found: Array, as_text: Array) -> Array:
    """Return which cells a spreadsheet converted to dates with day and month the wrong way round.

    Such a spreadsheet converts every cell whose day is 12 or less, and leaves the others `as_text`.
    """
    other = with_day_as_month(found)
    text, converted = as_text & ~np.isnan(found), ~as_text & ~np.isnan(found)
    nothing = np.zeros(len(found), dtype=bool)
    if not text.any() or (~np.isnan(other[text])).sum() > text.sum() // 20:
        return nothing
    if np.isnan(other[converted]).sum() > tolerated_bad_cells(converted.sum()):
        return nothing
    converted &= ~np.isnan(other) & (other != found)

    def disorder(timestamps: Array) -> float:
        known = timestamps[~np.isnan(timestamps)]
        return float(np.abs(np.diff(known)).sum())

    # Twelve or more dates are unlikely all to fall before the 13th by chance. So that many are swapped back
    # unless doing so makes the order of the rows much worse. Fewer are swapped back only if the order
    # improves.
    doubt = 1.5 if converted.sum() >= 12 else 1
    return converted if disorder(np.where(converted, other, found)) < doubt * disorder(found) else nothing


def swapped_in_order(found: Array) -> Array:
    """Return which cells, in rows that are sorted by date, fit their position only once swapped."""
    nothing = np.zeros(len(found), dtype=bool)
    steps = np.diff(found)
    if not ((steps > 20 * DAY).any() and (steps < -20 * DAY).any()):
        return nothing
    other = with_day_as_month(found)
    # A date after the 12th of its month cannot have been swapped, so such "sure" dates show the true order.
    sure = np.flatnonzero(np.isnan(other) & ~np.isnan(found))
    if len(sure) < 4 or not (direction := _direction(found[sure])):
        return nothing
    bounds = np.r_[-np.inf, direction * found[sure], np.inf]
    after = np.searchsorted(sure, np.arange(len(found)))

    def fits(timestamps: Array) -> Array:
        return (direction * timestamps > bounds[after] - 3 * DAY) & (
            direction * timestamps < bounds[after + 1] + 3 * DAY
        )

    misfits = ~np.isnan(other) & ~fits(found)
    swapped = misfits & fits(other)
    if swapped.sum() < max(3, 0.8 * misfits.sum()):
        return nothing
    # Before the first sure date and after the last, a date may fit both as it is and swapped. Such dates are
    # swapped too if most of the dates that could be swapped have to be.
    could = fits(other) & (other != found)
    return could if swapped.sum() > 0.6 * could.sum() else swapped
