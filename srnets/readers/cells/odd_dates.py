"""Dates that can be read but cannot be right: strays, and those with day and month swapped."""

import time

import numpy as np

from srnets.history import Array
from srnets.readers.cells.date_spellings import DAY

_YEAR = 365.25 * DAY


def small_share(rows: int) -> int:
    """How many cells of a column may be unusable before it is not to be trusted."""
    return max(rows // 20, 1) if rows >= 10 else 0


def strays(found: Array) -> tuple[Array, Array]:
    """Which moments cannot be right, and which others lie far from the rest. NaN is neither."""
    impossible, far = np.zeros(len(found), dtype=bool), np.zeros(len(found), dtype=bool)
    known = np.sort(found[~np.isnan(found)])
    few = max(small_share(len(known)), 1)
    if len(known) < 2 * few + 2:
        # A small number that is taken for a date lands in 1970.
        return (found < _YEAR) & (len(known) > 2 and np.median(known) > 15 * _YEAR), far
    gaps = np.diff(known)
    span, longest = known[-few - 1] - known[few], gaps[few:-few].max()
    ends = [(at, found <= known[at]) for at in range(few) if gaps[at] > 30 * DAY]
    ends += [(at, found > known[at]) for at in range(len(gaps) - few, len(gaps)) if gaps[at] > 30 * DAY]
    for at, beyond in ends:
        early = at < few
        placeholder = early and known[at] < _YEAR and gaps[at] > 10 * _YEAR
        to_come = not early and known[at] < time.time() + DAY < known[at + 1] and gaps[at] > 2 * longest
        mistyped = (
            gaps[at] > max(_YEAR / 2, 2 * span)
            and small_share(len(known)) > 0
            and _out_of_place(found, beyond)
        )
        if placeholder or to_come or mistyped or gaps[at] > max(10 * _YEAR, 2 * span):
            impossible |= beyond
        elif gaps[at] > max(60 * DAY, span / 2, 5 * longest) and small_share(len(known)):
            far |= beyond
    return impossible, far & ~impossible


def _out_of_place(found: Array, odd: Array) -> bool:
    """Whether the rows are in order of time but for these, which stand among the others."""
    rest = np.flatnonzero(~odd & ~np.isnan(found))
    direction = _direction(found[rest])
    come_first = (found[odd][0] < found[rest[0]]) == (direction > 0)
    rows = np.flatnonzero(odd)
    return bool(direction and ((rows > rest[0]) if come_first else (rows < rest[-1])).all())


def _direction(found: Array) -> int:
    """1 if nearly all rise, -1 if nearly all fall, else 0."""
    steps = np.diff(found)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    return 0 if rises + falls < max(3, 10 * min(rises, falls)) else int(np.sign(rises - falls))


def with_day_as_month(found: Array) -> Array:
    """Each moment with its day and month swapped; NaN where the day is past the 12th."""
    days = (np.nan_to_num(found) // DAY).astype(np.int64).astype("datetime64[D]")
    months, years = days.astype("datetime64[M]"), days.astype("datetime64[Y]")
    day, month = (days - months).astype(int), (months - years).astype(int)
    swapped = (years.astype("datetime64[M]") + day).astype("datetime64[D]") + month
    return np.where(day < 12, found + (swapped - days).astype(int) * DAY, np.nan)


def swapped_by_spreadsheet(found: Array, as_text: Array) -> Array:
    """Which cells a spreadsheet converted with the wrong order: all that it could, the rest staying text."""
    other = with_day_as_month(found)
    text, converted = as_text & ~np.isnan(found), ~as_text & ~np.isnan(found)
    nothing = np.zeros(len(found), dtype=bool)
    if not text.any() or (~np.isnan(other[text])).sum() > text.sum() // 20:
        return nothing
    if np.isnan(other[converted]).sum() > small_share(converted.sum()):
        return nothing
    converted &= ~np.isnan(other) & (other != found)

    def disorder(moments: Array) -> float:
        known = moments[~np.isnan(moments)]
        return float(np.abs(np.diff(known)).sum())

    # Many dates do not all fall before the 13th by chance, so then only the order of the rows can object.
    doubt = 1.5 if converted.sum() >= 12 else 1
    return converted if disorder(np.where(converted, other, found)) < doubt * disorder(found) else nothing


def swapped_in_order(found: Array) -> Array:
    """In rows that go by date, the cells that fit their place only with day and month swapped."""
    nothing = np.zeros(len(found), dtype=bool)
    steps = np.diff(found)
    if not ((steps > 20 * DAY).any() and (steps < -20 * DAY).any()):
        return nothing
    other = with_day_as_month(found)
    sure = np.flatnonzero(np.isnan(other) & ~np.isnan(found))
    if len(sure) < 4 or not (direction := _direction(found[sure])):
        return nothing
    bounds = np.r_[-np.inf, direction * found[sure], np.inf]
    after = np.searchsorted(sure, np.arange(len(found)))

    def fits(moments: Array) -> Array:
        return (direction * moments > bounds[after] - 3 * DAY) & (
            direction * moments < bounds[after + 1] + 3 * DAY
        )

    misfits = ~np.isnan(other) & ~fits(found)
    swapped = misfits & fits(other)
    if swapped.sum() < max(3, 0.8 * misfits.sum()):
        return nothing
    # Before the first sure date and after the last, both readings may fit.
    could = fits(other) & (other != found)
    return could if swapped.sum() > 0.6 * could.sum() else swapped
