"""This module parses a column of dates in a user's file into timestamps. The entry point is `read_dates`.

A timestamp is a number of seconds since 1970. A time with a UTC offset is converted to UTC, and any other
time is taken as written. Each cell is split into its day and its time of day, which the code calls its
`clock`. Each distinct day and time of day is parsed only once, so that a million rows are read quickly.

Arguments that many functions share:
    order: The order of day, month and year in a date such as 01/02/03: "dmy", "mdy" or "ymd". With None, the
        order is inferred from the cells.
    decimal: The decimal mark, "point" or "comma", for dates that are written as numbers. With None, it is
        inferred too.
    notes: The record of decisions and warnings for the user. `notes.file_remarks` is a list of phrases about
        the file's format, such as "times in UTC".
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
    DAY,
    EPOCH,
    ORDERS,
    TIME_OF_DAY,
    has_ambiguous_order,
    looks_like_date,
    parse_day,
    seconds_from_midnight,
    split_date,
)
from srnets.readers.cells.headings import (
    Role,
    names_discovery_date,
    resolution_rank,
    role_of,
    says_date,
    says_prose,
    unit_in,
)
from srnets.readers.cells.numerals import looks_like_number, readable_numbers, rough_value
from srnets.readers.cells.odd_dates import (
    outliers,
    swap_day_and_month,
    swapped_by_spreadsheet,
    swapped_in_order,
)
from srnets.readers.cells.table import Concern, Notes, Table, counted, quoted
from srnets.readers.cells.words import normalised

# A serial date is a single number that counts the time since a fixed moment. Each form has four values: the
# least and the greatest plausible number, the seconds in one unit, and the timestamp that the number zero
# stands for. The plausible ranges were set by hand, and run from the early 1970s to about 2100 or 2130.
_SERIAL_FORMS = {
    "spreadsheet day numbers": (25_570, 73_000, DAY, -25_569 * DAY),
    "Unix seconds": (1e8, 5e9, 1, 0),
    "Unix milliseconds": (1e11, 5e12, 1e-3, 0),
}


def holds_dates(table: Table, column: int) -> bool:
    """Return whether the column has dates: as text, or as numbers under a heading such as "Created"."""
    heading = table.headings[column]
    # Free text (prose) and issue keys may look like dates, but must not be read as dates.
    if says_prose(heading) or (role_of(heading) is Role.IDENTIFIER and "key" in normalised(heading)):
        return False
    sample = table.sample(column)[:40]
    if sample and 2 * sum(map(looks_like_date, sample)) >= len(sample):
        return True
    is_calendar_period = role_of(heading) is Role.PERIOD and unit_in(heading) in ("days", "weeks", "months")
    # `resolution_rank` accepts headings for when a bug was resolved.
    heading_suggests_date = (
        is_calendar_period
        or says_date(heading)
        or names_discovery_date(heading)
        or resolution_rank(heading) is not None
    )
    return heading_suggests_date and _numeric_form(sample) is not None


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

    def parse_other_column(self, table: Table, column: int, decimal: str | None) -> DateColumn:
        """Parse another column of the same file with this column's order of day, month and year.

        Days without a time of day are put at noon.
        """
        dates = _parse_column(table, column, self.order, decimal, Notes(concerns=table.notes.concerns))
        return replace(dates, timestamps=at_noon(dates.timestamps))


def at_noon(timestamps: Array) -> Array:
    """Return the timestamps with those at midnight moved to noon, if most are at midnight.

    Such a column gives days without a time of day, and noon is the best guess for the time.
    """
    is_midnight = timestamps % DAY == 0
    return (
        timestamps + is_midnight * (DAY / 2)
        if 2 * is_midnight.sum() > (~np.isnan(timestamps)).sum()
        else timestamps
    )


def read_dates(table: Table, column: int, order: str | None, decimal: str | None) -> DateColumn:
    """Parse a column. A date far from the others gets a warning, and one impossibly far becomes NaN."""
    dates = _parse_column(table, column, order, decimal, table.notes)
    # In a file that is sorted by date, 4 February between 30 March and 15 April was meant as 2 April.
    if not dates.swapped and (is_swapped := swapped_in_order(dates.timestamps)).any():
        dates = _swapped_back(table, dates, is_swapped, table.notes)
    is_impossible, is_far = outliers(dates.timestamps)
    if is_far.any():
        table.notes.warn(
            Concern.BAD_CELLS,
            f"the date in {table.label(column)} lies far from all others on "
            f"{table.cite_cells(np.flatnonzero(is_far), column)}; correct the date if it is wrong, or "
            "leave the row out with --start or --end",
        )
    return replace(dates, timestamps=np.where(is_impossible, np.nan, dates.timestamps))


def required_timestamps(table: Table, column: int, order: str | None, decimal: str | None) -> Array:
    """Parse a column, and raise an error if any of its dates is unusable.

    This is for tables from which no row can be dropped, such as a table of failure counts per week.
    """
    dates = read_dates(table, column, order, decimal)
    if (is_unusable := np.isnan(dates.timestamps)).any():
        raise unusable_date_error(table, dates, int(is_unusable.argmax()), "correct it")
    return dates.timestamps


def unusable_date_error(table: Table, dates: DateColumn, row: int, advice: str) -> SrnetsError:
    """Return the error to raise for one row's unusable date. `advice` tells the user what to do."""
    with_order = (
        f" with the {ORDERS[dates.order]}"
        if dates.order and has_ambiguous_order(table.rows[row][dates.column])
        else ""
    )
    return table.cell_error(row, dates.column, f"is not a usable date{with_order}; {advice}")


def written_days(table: Table, column: int, order: str | None) -> Array:
    """Return the midnight that begins each cell's day, or NaN. Any time of day and time zone are ignored."""
    rows = [[split_date(cell)[0]] for cell in table.cells(column)]
    days = replace(table, headings=[table.headings[column]], rows=rows)
    return _parse_column(days, 0, order, None, Notes()).timestamps // DAY * DAY


def seconds_of(moment: datetime) -> float:
    """Return a date and time as seconds since 1970."""
    return (moment - EPOCH).total_seconds()


def date_of(seconds: float) -> datetime:
    """Return seconds since 1970 as a date and time."""
    return EPOCH + timedelta(seconds=float(seconds))


def oldest_first(timestamps: Array) -> Array:
    """Return the row indices that sort the timestamps from oldest to newest.

    Rows with equal timestamps keep their order in the file. If the file lists the newest row first, such rows
    are reversed, like the rest of the file.
    """
    return np.lexsort(
        (np.arange(len(timestamps)) * (-1 if timestamps[0] > timestamps[-1] else 1), timestamps)
    )


def parse_date_option(text: str, flag: str, order: str | None, whole_day: bool = False) -> datetime:
    """Parse the date that the user gave for a command-line option, such as "2025-06-30" or "today".

    `flag` is the option's name, for the error message. With `whole_day`, a date without a time of day means
    the end of that day. Without an `order`, an ambiguous date such as 01/02/2025 is refused.
    """
    day, clock = split_date(date.today().isoformat() if text.casefold() == "today" else text)
    possible_midnights = {
        parse_day(day, candidate) for candidate in ([order] if order else ["dmy", "mdy"])
    } - {None}
    midnight = possible_midnights.pop() if len(possible_midnights) == 1 else None
    time_of_day = seconds_from_midnight(clock)
    # Dates before about 1900 or after about 2170 are refused as mistakes.
    if midnight is None or time_of_day is None or not -70 * 365 * DAY < midnight < 200 * 365 * DAY:
        raise SrnetsError(f"{flag} is {quoted(text)}; give a date such as 2025-06-30.")
    return EPOCH + timedelta(seconds=midnight + (DAY if whole_day and not clock else time_of_day))


def _parse_column(
    table: Table, column: int, order: str | None, decimal: str | None, notes: Notes
) -> DateColumn:
    """Parse every cell of a column, without yet judging the dates against each other."""
    timestamps, is_ambiguous_text = np.full(len(table), np.nan), np.zeros(len(table), dtype=bool)
    cells, text_rows = _with_time_of_day(table, column), np.arange(len(table))
    if (form := _numeric_form(table.sample(column))) in _SERIAL_FORMS:
        notes.file_remarks.append(f"dates given as {form}")
        timestamps = _serial_timestamps(table, column, decimal, form)
        text_rows = np.flatnonzero(np.isnan(timestamps))
        cells = [cells[index] for index in text_rows]
    days, clocks, day_index, clock_index = _days_and_clocks(cells)
    if order is None and (order := _infer_order(table, column, days, text_rows, day_index)):
        notes.file_remarks.append(f"dates {ORDERS[order]}")
    timestamps[text_rows] = np.array([parse_day(day, order or "dmy") for day in days], dtype=float)[day_index]
    timestamps[text_rows] += np.array(list(map(seconds_from_midnight, clocks)), dtype=float)[clock_index]
    is_ambiguous_text[text_rows] = np.array(list(map(has_ambiguous_order, days)), dtype=bool)[day_index]
    clock_matches = (TIME_OF_DAY.match(clock) for clock in clocks if "+" in clock or "-" in clock)
    # Group 6 of TIME_OF_DAY is the sign of a UTC offset.
    if any(match and match[6] for match in clock_matches):
        notes.file_remarks.append("times in UTC")
    numeric_day_indices = [
        index for index, day in enumerate(days) if day[:1].isdigit() and looks_like_number(day)
    ]
    bare_number_rows = text_rows[np.isin(day_index, numeric_day_indices) & np.isnan(timestamps[text_rows])]
    if len(bare_number_rows):
        _fill_from_numbers(timestamps, bare_number_rows, table, column, decimal, notes)
    # Trackers write year 1, 1900, 9999 or the first second of 1970 for a date that they do not have. Such
    # dates become NaN.
    is_usable = (timestamps > -20 * 366 * DAY) & (timestamps < 200 * 365 * DAY) & (timestamps != 0)
    dates = DateColumn(column, np.where(is_usable, timestamps, np.nan), order)
    # A column that mixes dates such as 25/04/2025 with unambiguous ones may have been partly converted by a
    # spreadsheet, which may have swapped day and month.
    if (
        is_ambiguous_text.any()
        and not is_ambiguous_text[is_usable].all()
        and (is_swapped := swapped_by_spreadsheet(dates.timestamps, is_ambiguous_text)).any()
    ):
        return _swapped_back(table, dates, is_swapped, notes)
    return dates


def _swapped_back(table: Table, dates: DateColumn, is_swapped: Array, notes: Notes) -> DateColumn:
    """Return the dates with day and month exchanged where `is_swapped` is true, and warn the user."""
    notes.warn(
        Concern.BAD_CELLS,
        f"a spreadsheet seems to have swapped day and month in {counted(int(is_swapped.sum()), 'cell')} of "
        f"{table.label(dates.column)}, first on {table.cite_cells([int(is_swapped.argmax())], dates.column)}"
        "; day and month were swapped back",
    )
    return replace(
        dates,
        timestamps=np.where(is_swapped, swap_day_and_month(dates.timestamps), dates.timestamps),
        swapped=True,
    )


def _serial_timestamps(table: Table, column: int, decimal: str | None, form: str) -> Array:
    """Parse a column of serial dates in one of the _SERIAL_FORMS. An implausible number gives NaN."""
    low, high, unit_seconds, zero_timestamp = _SERIAL_FORMS[form]
    values = readable_numbers(table, column, decimal)
    return np.where(
        (values >= low) & (values <= high), np.round(values * unit_seconds + zero_timestamp), np.nan
    )


def _fill_from_numbers(
    timestamps: Array, rows: Array, table: Table, column: int, decimal: str | None, notes: Notes
) -> None:
    """Fill in `timestamps` at the `rows` whose cells are bare numbers, such as 45838 among text dates.

    A number is taken as a serial date only if the result lies near the column's other dates.
    """
    if np.isnan(timestamps).all():
        return
    first, last = np.nanmin(timestamps), np.nanmax(timestamps)
    margin = max(last - first, 366 * DAY)
    for form in _SERIAL_FORMS:
        candidates = _serial_timestamps(
            replace(table.take(rows), notes=Notes()), column, decimal or "point", form
        )
        if (is_near := (candidates > first - margin) & (candidates < last + margin)).any():
            timestamps[rows[is_near]] = candidates[is_near]
            notes.warn(
                Concern.CHOICE,
                f"the numbers in {table.label(column)} on {table.cite_cells(rows[is_near], column)} "
                f"were taken as {form}",
            )


def _with_time_of_day(table: Table, column: int) -> list[str]:
    """Return the column's cells, each joined with its time of day if the next column has the times."""
    cells, next_column = table.cells(column), column + 1
    if next_column in table.columns and normalised(table.headings[next_column]) in (
        "time",
        "zeit",
        "uhrzeit",
    ):
        days_and_clocks = zip(cells, table.cells(next_column), strict=True)
        return [
            f"{day} {clock}" if day and ":" not in day and TIME_OF_DAY.fullmatch(clock) else day
            for day, clock in days_and_clocks
        ]
    return cells


def _numeric_form(sample: list[str]) -> str | None:
    """Return the form in which most of the sampled cells write a date as a number.

    The result is a key of _SERIAL_FORMS, "compact" for dates such as 20250630, or None if no form applies.
    """
    # `rough_value` parses a cell as a number, and gives NaN if it is not one.
    values = [value for value in map(rough_value, sample) if not np.isnan(value)]
    if 2 * len(values) <= len(sample):
        return None
    if 2 * sum(cell.isdigit() and parse_day(cell, "ymd") is not None for cell in sample) > len(sample):
        return "compact"
    return next(
        (form for form, (low, high, *_) in _SERIAL_FORMS.items() if low <= np.median(values) <= high), None
    )


def _days_and_clocks(cells: list[str]) -> tuple[list[str], list[str], Array, Array]:
    """Return the distinct days, the distinct times of day, and each cell's index into both lists."""
    first_cell = next(filter(None, cells), "")
    # A file that a program wrote has the same character between day and time in every cell. Splitting at that
    # character is quicker than searching each cell for a time, so try that first and check the result.
    for separator in " T":
        if TIME_OF_DAY.fullmatch(first_cell.partition(separator)[2]):
            days, clocks, *_ = result = _index_distinct_parts(map(str.partition, cells, repeat(separator)))
            if all(map(TIME_OF_DAY.fullmatch, filter(None, clocks))) and all(
                split_date(day)[0] == day for day in days
            ):
                return result
    return _index_distinct_parts((day, "", clock) for day, clock in map(split_date, cells))


def _index_distinct_parts(parts: Iterable[tuple[str, str, str]]) -> tuple[list[str], list[str], Array, Array]:
    """Return the distinct days, the distinct times of day, and each cell's index into both lists.

    `parts` has one (day, separator, time of day) for each cell.
    """
    # Each dictionary gives the next free index to a key that it has not seen.
    days: dict[str, int] = defaultdict(count().__next__)
    clocks: dict[str, int] = defaultdict(count().__next__)
    # Pack both indices of a cell into one integer, so that a single pass builds a single array.
    packed_indices = np.array([days[day] << 32 | clocks[clock] for day, _, clock in parts], dtype=np.int64)
    return list(days), list(clocks), packed_indices >> 32, packed_indices & 0xFFFFFFFF


def _infer_order(table: Table, column: int, days: list[str], rows: Array, day_index: Array) -> str | None:
    """Return the order of day, month and year, or None if no cell needs one. Refuse if it stays ambiguous.

    `days` are the distinct days in the column's `rows`, and `day_index` has each of those rows' index into
    `days`.
    """
    ambiguous_days = list(filter(has_ambiguous_order, days))
    if not ambiguous_days:
        return None
    orders = _best_orders(ambiguous_days)
    if len(orders) > 1:
        # A file spells all its dates alike, so the other date columns may settle the order.
        days_in_all_columns = [
            split_date(cell)[0]
            for index in table.columns
            if holds_dates(table, index)
            for cell in table.sample(index)
        ]
        orders = _best_orders(ambiguous_days + list(filter(has_ambiguous_order, days_in_all_columns)))
    # By convention, dates with dots, such as 01.02.2025, have the day first.
    if orders == ["dmy", "mdy"] and all("." in day for day in ambiguous_days):
        orders = ["dmy"]
    for day in ambiguous_days:
        if len({parse_day(day, order) for order in orders}) > 1:
            orders_in_words = " or ".join(ORDERS[order] for order in orders)
            flags = " or ".join(f"--date-order {order}" for order in orders)
            index = int(rows[(day_index == days.index(day)).argmax()])
            raise table.cell_error(index, column, f"may be {orders_in_words}; say which with {flags}")
    return orders[0]


def _best_orders(days: list[str]) -> list[str]:
    """Return the orders of day, month and year under which the greatest number of `days` are valid."""
    valid_days = {
        order: [midnight for day in days if (midnight := parse_day(day, order)) is not None]
        for order in ORDERS
    }
    most_valid = max(map(len, valid_days.values()))
    orders = [order for order in ORDERS if len(valid_days[order]) == most_valid]
    if "ymd" in orders[1:]:
        # A date with a two-digit year, such as 14/03/25, can usually be read year-first too, as 2014-03-25.
        # So year-first remains a candidate only if it puts the dates closer together than the other orders
        # do.
        time_range = {order: np.ptp(valid_days[order] or [0]) for order in orders}
        if time_range["ymd"] >= min(time_range[order] for order in orders[:-1]):
            orders.pop()
    return orders
