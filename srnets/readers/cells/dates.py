"""This module parses a column of dates into timestamps.

A timestamp is a number of seconds since 1970, in UTC where the cell gives an offset. Each cell is split into
its day and its time of day (its `clock`). Each distinct day and time of day is parsed only once, which keeps
a million rows quick. An `order` is that of day, month and year: "dmy", "mdy" or "ymd".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import count, repeat

import numpy as np

from srnets.errors import SrnetsError
from srnets.history import Array
from srnets.readers.cells.date_spellings import (
    CLOCK,
    DAY,
    EPOCH,
    ORDERS,
    has_ambiguous_order,
    looks_like_date,
    parse_day,
    seconds_from_midnight,
    split_date,
)
from srnets.readers.cells.headings import (
    Role,
    resolution_rank,
    role_of,
    says_date,
    says_found,
    says_prose,
    unit_in,
)
from srnets.readers.cells.numerals import looks_like_number, readable_numbers, rough_value
from srnets.readers.cells.odd_dates import (
    outliers,
    swapped_by_spreadsheet,
    swapped_in_order,
    with_day_as_month,
)
from srnets.readers.cells.table import Concern, Notes, Table, counted, quoted
from srnets.readers.cells.words import plain

# These are the ways to write a date as a number. Each has the least and greatest plausible value, the seconds
# in one unit, and the timestamp that zero stands for.
_SERIALS = {
    "spreadsheet day numbers": (25_570, 73_000, DAY, -25_569 * DAY),
    "Unix seconds": (1e8, 5e9, 1, 0),
    "Unix milliseconds": (1e11, 5e12, 1e-3, 0),
}


def holds_dates(table: Table, column: int) -> bool:
    """Return whether the column holds dates: as text, or as numbers under a heading that says so."""
    heading = table.headings[column]
    if says_prose(heading) or (role_of(heading) is Role.IDENTIFIER and "key" in plain(heading)):
        return False
    sample = table.sample(column)[:40]
    if sample and 2 * sum(map(looks_like_date, sample)) >= len(sample):
        return True
    calendar = role_of(heading) is Role.PERIOD and unit_in(heading) in ("days", "weeks", "months")
    named = calendar or says_date(heading) or says_found(heading) or resolution_rank(heading) is not None
    return named and _numeric_form(sample) is not None


@dataclass(frozen=True)
class DateColumn:
    """A DateColumn is a parsed column of dates.

    Attributes:
        column: Its index in the table.
        timestamps: One timestamp for each row; NaN where the cell has no usable date.
        order: The order of day, month and year that was used, or None if no cell needed one.
        swapped: Whether day and month were swapped back in some cells, after a spreadsheet had swapped them.
    """

    column: int
    timestamps: Array
    order: str | None
    swapped: bool = False

    def spelled_alike(self, table: Table, column: int, decimal: str | None) -> DateColumn:
        """Parse another column of the same file with this column's order of day, month and year.

        Days without a time of day are put at noon.
        """
        dates = _parsed(table, column, self.order, decimal, Notes(concerns=table.notes.concerns))
        return replace(dates, timestamps=at_noon(dates.timestamps))


def at_noon(found: Array) -> Array:
    """Move the timestamps at midnight to noon if most are at midnight, which means that they have no time."""
    bare = found % DAY == 0
    return found + bare * (DAY / 2) if 2 * bare.sum() > (~np.isnan(found)).sum() else found


def read_dates(table: Table, column: int, order: str | None, decimal: str | None) -> DateColumn:
    """Parse a column. A date that cannot be right becomes NaN, and one far from the rest gets a warning."""
    dates = _parsed(table, column, order, decimal, table.notes)
    if not dates.swapped and (swapped := swapped_in_order(dates.timestamps)).any():
        dates = _swapped_back(table, dates, swapped, table.notes)
    impossible, far = outliers(dates.timestamps)
    if far.any():
        table.notes.warn(
            Concern.BAD_CELLS,
            f"{table.label(column)} lies far from all others on "
            f"{table.cite_cells(np.flatnonzero(far), column)}; correct it if it is wrong, or leave it out "
            "with --start or --end",
        )
    return replace(dates, timestamps=np.where(impossible, np.nan, dates.timestamps))


def required_timestamps(table: Table, column: int, order: str | None, decimal: str | None) -> Array:
    """Parse a column in which every row is needed, as with intervals, and refuse any unusable date."""
    dates = read_dates(table, column, order, decimal)
    if (wrong := np.isnan(dates.timestamps)).any():
        raise unusable_date_error(table, dates, int(wrong.argmax()), "correct it")
    return dates.timestamps


def unusable_date_error(table: Table, dates: DateColumn, index: int, cure: str) -> SrnetsError:
    """Return the error to raise for one row's unusable date."""
    how = (
        f" with the {ORDERS[dates.order]}"
        if dates.order and has_ambiguous_order(table.rows[index][dates.column])
        else ""
    )
    return table.refusal(index, dates.column, f"is not a usable date{how}; {cure}")


def written_days(table: Table, column: int, order: str | None) -> Array:
    """Return the midnight that begins each cell's day, or NaN. Any time of day and time zone are ignored."""
    rows = [[split_date(cell)[0]] for cell in table.cells(column)]
    days = replace(table, headings=[table.headings[column]], rows=rows)
    return _parsed(days, 0, order, None, Notes()).timestamps // DAY * DAY


def seconds_of(moment: datetime) -> float:
    """Return a date and time as seconds since 1970."""
    return (moment - EPOCH).total_seconds()


def date_of(seconds: float) -> datetime:
    """Return seconds since 1970 as a date and time."""
    return EPOCH + timedelta(seconds=float(seconds))


def oldest_first(found: Array) -> Array:
    """Return the row positions in order of time.

    Rows of one date keep their order, which is reversed if the file has the newest first.
    """
    return np.lexsort((np.arange(len(found)) * (-1 if found[0] > found[-1] else 1), found))


def given_date(text: str, flag: str, order: str | None, whole_day: bool = False) -> datetime:
    """Parse the date in an option. With `whole_day`, a date without a time means the end of that day."""
    day, clock = split_date(date.today().isoformat() if text.casefold() == "today" else text)
    readings = {parse_day(day, one) for one in ([order] if order else ["dmy", "mdy"])} - {None}
    first, second = readings.pop() if len(readings) == 1 else None, seconds_from_midnight(clock)
    if first is None or second is None or not -70 * 365 * DAY < first < 200 * 365 * DAY:
        raise SrnetsError(f"{flag} is {quoted(text)}; give a date such as 2025-06-30.")
    return EPOCH + timedelta(seconds=first + (DAY if whole_day and not clock else second))


def _parsed(table: Table, column: int, order: str | None, decimal: str | None, notes: Notes) -> DateColumn:
    """Parse every cell of a column, without yet judging the dates against each other."""
    found, as_text = np.full(len(table), np.nan), np.zeros(len(table), dtype=bool)
    cells, texts = _with_time_of_day(table, column), np.arange(len(table))
    if (form := _numeric_form(table.sample(column))) in _SERIALS:
        notes.form.append(f"dates given as {form}")
        found = _serial_timestamps(table, column, decimal, form)
        texts = np.flatnonzero(np.isnan(found))
        cells = [cells[index] for index in texts]
    days, clocks, day_index, clock_index = _days_and_clocks(cells)
    if order is None and (order := _order(table, column, days, texts, day_index)):
        notes.form.append(f"dates {ORDERS[order]}")
    found[texts] = np.array([parse_day(day, order or "dmy") for day in days], dtype=float)[day_index]
    found[texts] += np.array(list(map(seconds_from_midnight, clocks)), dtype=float)[clock_index]
    as_text[texts] = np.array(list(map(has_ambiguous_order, days)), dtype=bool)[day_index]
    zoned = (CLOCK.match(clock) for clock in clocks if "+" in clock or "-" in clock)
    if any(match and match[6] for match in zoned):
        notes.form.append("times in UTC")
    numerals = [index for index, day in enumerate(days) if day[:1].isdigit() and looks_like_number(day)]
    if len(rows := texts[np.isin(day_index, numerals) & np.isnan(found[texts])]):
        _fill_from_numbers(found, rows, table, column, decimal, notes)
    # Trackers write year 1, 1900, 9999 or the first second of 1970 for a date that they do not have. Such
    # dates become NaN.
    usable = (found > -20 * 366 * DAY) & (found < 200 * 365 * DAY) & (found != 0)
    dates = DateColumn(column, np.where(usable, found, np.nan), order)
    if (
        as_text.any()
        and not as_text[usable].all()
        and (swapped := swapped_by_spreadsheet(dates.timestamps, as_text)).any()
    ):
        return _swapped_back(table, dates, swapped, notes)
    return dates


def _swapped_back(table: Table, dates: DateColumn, swapped: Array, notes: Notes) -> DateColumn:
    """Return the dates with day and month exchanged in the `swapped` rows, and warn of it."""
    notes.warn(
        Concern.BAD_CELLS,
        f"a spreadsheet seems to have swapped day and month in {counted(int(swapped.sum()), 'cell')} of "
        f"{table.label(dates.column)}, from {table.cite_cells([int(swapped.argmax())], dates.column)} on; "
        "they were swapped back",
    )
    return replace(
        dates,
        timestamps=np.where(swapped, with_day_as_month(dates.timestamps), dates.timestamps),
        swapped=True,
    )


def _serial_timestamps(table: Table, column: int, decimal: str | None, form: str) -> Array:
    """Parse a column of numbers in one of the _SERIALS forms. A cell outside its range gives NaN."""
    low, high, step, zero = _SERIALS[form]
    values = readable_numbers(table, column, decimal)
    return np.where((values >= low) & (values <= high), np.round(values * step + zero), np.nan)


def _fill_from_numbers(
    found: Array, rows: Array, table: Table, column: int, decimal: str | None, notes: Notes
) -> None:
    """Fill in `found` for cells that show a date as a bare number, if it falls near the other dates."""
    if np.isnan(found).all():
        return
    first, last = np.nanmin(found), np.nanmax(found)
    margin = max(last - first, 366 * DAY)
    for form in _SERIALS:
        taken = _serial_timestamps(replace(table.take(rows), notes=Notes()), column, decimal or "point", form)
        if (near := (taken > first - margin) & (taken < last + margin)).any():
            found[rows[near]] = taken[near]
            notes.warn(
                Concern.CHOICE,
                f"{table.label(column)} on {table.cite_cells(rows[near], column)} taken as {form}",
            )


def _with_time_of_day(table: Table, column: int) -> list[str]:
    """Return the column's cells, joined with the time of day if the next column holds that."""
    cells, beside = table.cells(column), column + 1
    if beside in table.columns and plain(table.headings[beside]) in ("time", "zeit", "uhrzeit"):
        clocks = zip(cells, table.cells(beside), strict=True)
        return [
            f"{day} {clock}" if day and ":" not in day and CLOCK.fullmatch(clock) else day
            for day, clock in clocks
        ]
    return cells


def _numeric_form(sample: list[str]) -> str | None:
    """Return how the sample writes dates as numbers: a key of _SERIALS, "compact" for 20250630, or None."""
    values = [value for value in map(rough_value, sample) if not np.isnan(value)]
    if 2 * len(values) <= len(sample):
        return None
    if 2 * sum(cell.isdigit() and parse_day(cell, "ymd") is not None for cell in sample) > len(sample):
        return "compact"
    return next(
        (form for form, (low, high, *_) in _SERIALS.items() if low <= np.median(values) <= high), None
    )


def _days_and_clocks(cells: list[str]) -> tuple[list[str], list[str], Array, Array]:
    """Return the distinct days, the distinct times of day, and each cell's index into both lists."""
    first = next(filter(None, cells), "")
    # An export separates day and time by the same character in every cell, and splitting there is quicker
    # than searching each cell.
    for sign in " T":
        if CLOCK.fullmatch(first.partition(sign)[2]):
            days, clocks, *_ = found = _numbered(map(str.partition, cells, repeat(sign)))
            if all(map(CLOCK.fullmatch, filter(None, clocks))) and all(
                split_date(day)[0] == day for day in days
            ):
                return found
    return _numbered((day, "", clock) for day, clock in map(split_date, cells))


def _numbered(parts: Iterable[tuple[str, str, str]]) -> tuple[list[str], list[str], Array, Array]:
    """Return the result of `_days_and_clocks` from each cell's (day, separator, time of day)."""
    days: dict[str, int] = defaultdict(count().__next__)
    clocks: dict[str, int] = defaultdict(count().__next__)
    both = np.array([days[day] << 32 | clocks[clock] for day, _, clock in parts], dtype=np.int64)
    return list(days), list(clocks), both >> 32, both & 0xFFFFFFFF


def _order(table: Table, column: int, days: list[str], rows: Array, day_index: Array) -> str | None:
    """Return the order of day, month and year, or None if no cell needs one. Refuse if it stays ambiguous."""
    ambiguous_days = list(filter(has_ambiguous_order, days))
    if not ambiguous_days:
        return None
    orders = _best_orders(ambiguous_days)
    if len(orders) > 1:
        # A file spells all its dates alike, so the other date columns may settle the order.
        others = [
            split_date(cell)[0]
            for index in table.columns
            if holds_dates(table, index)
            for cell in table.sample(index)
        ]
        orders = _best_orders(ambiguous_days + list(filter(has_ambiguous_order, others)))
    if orders == ["dmy", "mdy"] and all("." in day for day in ambiguous_days):
        orders = ["dmy"]
    for day in ambiguous_days:
        if len({parse_day(day, order) for order in orders}) > 1:
            readings = " or ".join(ORDERS[order] for order in orders)
            flags = " or ".join(f"--date-order {order}" for order in orders)
            index = int(rows[(day_index == days.index(day)).argmax()])
            raise table.refusal(index, column, f"may be {readings}; say which with {flags}")
    return orders[0]


def _best_orders(days: list[str]) -> list[str]:
    """Return the orders under which most of the days are valid."""
    read = {
        order: [found for day in days if (found := parse_day(day, order)) is not None] for order in ORDERS
    }
    most = max(map(len, read.values()))
    orders = [order for order in ORDERS if len(read[order]) == most]
    if "ymd" in orders[1:]:
        # Any 14/03/25 can also be read as 2014-03-25. So year-first remains a candidate only if it puts the
        # dates closer together than the other orders do.
        span = {order: np.ptp(read[order] or [0]) for order in orders}
        if span["ymd"] >= min(span[order] for order in orders[:-1]):
            orders.pop()
    return orders
