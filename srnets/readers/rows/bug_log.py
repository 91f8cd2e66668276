"""This module parses the dates of a bug log, and makes a failure history of them.

An export is a file that was saved from a bug tracker, and a bug log is an export with one dated row for each
bug. `readers/export.py` calls `read_bug_log` once for the file. `readers/subset.py` then calls
`observation_window` and `bug_history` for each set of rows that needs a history, such as one version's bugs.

A timestamp is a number of seconds since 1970. The window is the period in which bugs were observed, and its
start is time 0 of the history. An array named `rows` contains indices of the table's rows.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from srnets.errors import require
from srnets.history import UNIT_LENGTHS, Array, FailureHistory, Fixes
from srnets.readers.cells.date_spellings import DAY
from srnets.readers.cells.dates import (
    DateColumn,
    at_noon,
    date_of,
    parse_date_option,
    read_dates,
    seconds_of,
    unusable_date_error,
)
from srnets.readers.cells.headings import names_discovery_date
from srnets.readers.cells.odd_dates import tolerated_bad_cells
from srnets.readers.cells.table import Concern, Notes, Table, counted
from srnets.readers.options import ReadOptions
from srnets.readers.rows.observation_window import apply_bin_option, calendar_unit, elapsed, end_as_number
from srnets.readers.rows.resolution_dates import resolution_timestamps, seem_open


@dataclass(frozen=True)
class BugLog:
    """A BugLog holds the dates of an export's bugs, as timestamps.

    Attributes:
        found: When each bug was created, with one timestamp for each row of the table.
        fixed: When each bug was resolved, or NaN for an open bug. It is None if the export does not say when
            bugs were resolved.
        fetched_at: When `srnets fetch` made the export, or None if the export was made in another way.
        undated_open: The rows of the open bugs that were left out because they have no usable date of
            creation, or None if there are no such rows.
    """

    found: Array
    fixed: Array | None
    fetched_at: float | None
    undated_open: Table | None = None

    @property
    def complete_until(self) -> float:
        """The timestamp up to which the export is known to have every bug.

        It is the time of the fetch if `srnets fetch` made the export, and otherwise that of the last bug.
        """
        return self.fetched_at or float(self.found.max())


class Window(NamedTuple):
    """A Window holds the timestamps at which observation starts and ends."""

    start: float
    end: float


def read_bug_log(table: Table, column: int, options: ReadOptions) -> tuple[Table, BugLog]:
    """Return the rows that have a usable date of creation in `column`, and their dates."""
    created = read_dates(table, column, options.date_order, options.decimal)
    table, created, undated_open = _with_usable_dates(table, created, options)
    table.notes.dated_by = table.label(column)
    table.notes.interpretation.append(f"one bug a row, dated by {table.label(column)}")
    # `at_noon` moves timestamps from midnight to noon if most are at midnight, which means that the column
    # has no times of day. Otherwise it returns the very array that it was given.
    if (timestamps_at_noon := at_noon(created.timestamps)) is not created.timestamps:
        created = replace(created, timestamps=timestamps_at_noon)
        table.notes.interpretation.append("no times of day, so each bug is placed at noon")
    fixed = resolution_timestamps(table, created, options)
    fetched_at = (
        seconds_of(parse_date_option(table.fetched_at, "fetched_at", "ymd")) if table.fetched_at else None
    )
    return table, BugLog(created.timestamps, fixed, fetched_at, undated_open)


def _with_usable_dates(
    table: Table, created: DateColumn, options: ReadOptions
) -> tuple[Table, DateColumn, Table | None]:
    """Leave out the rows without a usable date, with a warning, or refuse the table if there are many.

    Return the remaining rows, their dates, and the open bugs that were left out, if any.
    """
    has_usable_date, column = ~np.isnan(created.timestamps), created.column
    if has_usable_date.all():
        return table, created, None
    cells = table.cells(column)
    # A hand-kept form often has rows that were numbered in advance and never used. Such rows are dropped
    # without counting as bad dates.
    unused_rows = [
        index
        for index in np.flatnonzero(~has_usable_date)
        if not cells[index] and sum(map(bool, table.rows[index])) == 1
    ]
    # In a table of up to three columns, a row with one filled cell may well be a real bug. If no date at all
    # is usable, the table is not a partly filled form. In both cases every undated row counts as bad.
    unused_rows = unused_rows if len(table.headings) > 3 and has_usable_date.any() else []
    bad_rows = np.setdiff1d(np.flatnonzero(~has_usable_date), unused_rows).astype(int)
    if len(bad_rows) > tolerated_bad_cells(len(table) - len(unused_rows)):
        raise unusable_date_error(
            table, created, int(bad_rows[0]), _advice_on_bad_dates(table, column, bad_rows)
        )
    if unused_rows:
        table.notes.left_out.append(
            f"{counted(len(unused_rows), 'row')} with no date and only one cell filled"
        )
    if len(bad_rows):
        table.notes.warn(
            Concern.BAD_CELLS,
            f"left out {counted(len(bad_rows), 'row')} whose {table.label(column)} is not a usable date: "
            f"{table.cite_cells(bad_rows, column)}",
        )
    undated_open_rows = bad_rows[seem_open(table, column, options)[bad_rows]]
    return (
        table.take(np.flatnonzero(has_usable_date).tolist()),
        replace(created, timestamps=created.timestamps[has_usable_date]),
        table.take(undated_open_rows.tolist()) if len(undated_open_rows) else None,
    )


def _advice_on_bad_dates(table: Table, column: int, bad_rows: Array) -> str:
    """Return the advice that ends the error message about `bad_rows`, whose dates are unusable."""
    advice = (
        "correct it" if len(bad_rows) == 1 else f"correct it and {len(bad_rows) - 1} more of the {len(table)}"
    )
    bad_values = ",".join(dict.fromkeys(table.cells(column)[index] for index in bad_rows))
    if not all(table.cells(column)[index] for index in bad_rows) and not names_discovery_date(
        table.headings[column]
    ):
        # The column has empty cells, and its heading, such as 'Closed', does not name a date of creation. The
        # rows without that date may be the open bugs, so do not advise dropping them.
        return f"{len(bad_rows)} of the {len(table)} bugs lack this date, so export the date of creation too"
    # Suggest no --where filter if it would drop every row, if it would be too long to type, or if a bad value
    # contains a comma, which --where takes for a separator.
    if (
        len(bad_rows) == len(table)
        or len(bad_values) > 60
        or any("," in table.cells(column)[index] for index in bad_rows)
    ):
        return advice
    return f"{advice}, or drop such rows with --where {table.where_argument(column, '!=', bad_values)}"


def observation_window(
    log: BugLog, options: ReadOptions, *candidate_row_sets: Array, end: float | None = None
) -> Window:
    """Return the window that --start and --end ask for, by default from the first bug to `complete_until`.

    Args:
        log: The dates of all the bugs in the export.
        options: The user's options for reading the file.
        *candidate_row_sets: Sets of rows in order of preference, such as a version's blockers and then all of
            that version's bugs. Without --start, the window starts at the midnight before the first bug of
            the first set that has a bug by the window's end. If no set has such a bug, the first bug of the
            whole log is used. So there is a window even if no bug passes the user's filter.
        end: A timestamp at which to end the window. If it is given, --end is not used.
    """
    length_in_units = None
    if end is None:
        end = log.complete_until
        # --end is either a date, or a plain number that gives the window's length in the history's unit.
        length_in_units = None if options.end is None else end_as_number(options.end, dated=True)
        if options.end is not None and length_in_units is None:
            end = seconds_of(parse_date_option(options.end, "--end", options.date_order, whole_day=True))
    if options.start is not None:
        start = seconds_of(parse_date_option(options.start, "--start", options.date_order))
        require((log.found >= start).any(), "there are no failures after --start; give an earlier --start.")
    else:
        first_bug_times = (log.found[rows].min(initial=np.inf) for rows in candidate_row_sets)
        start = midnight_before(next((time for time in first_bug_times if time <= end), log.found.min()))
    if length_in_units is not None:
        end = start + length_in_units * UNIT_LENGTHS[calendar_unit(options, "days")].total_seconds()
    require(
        0 < end - start < 1e15 or (options.end is None and end == start),
        "--end is not after the start of observation, or is far too late; correct it.",
    )
    require(
        ((log.found >= start) & (log.found <= end)).any(),
        "there are no failures before --end; give a later one.",
    )
    return Window(start, end)


def midnight_before(timestamp: float) -> float:
    """Return the last midnight strictly before a timestamp.

    A history starts at this midnight, so even a bug that was created exactly at midnight gets a time above 0.
    """
    return float((np.ceil(timestamp / DAY) - 1) * DAY)


def rows_within(log: BugLog, rows: Array, window: Window) -> Array:
    """Return the rows, among `rows`, whose bugs were created within the window."""
    found = log.found[rows]
    return rows[(found >= window.start) & (found <= window.end)]


def bug_history(
    log: BugLog, rows: Array, window: Window, options: ReadOptions, notes: Notes
) -> FailureHistory:
    """Return the failure history of the bugs in `rows` that were created within the window.

    The history has the time of each failure, or a count for each interval if --bin is given.
    """
    _note_window(log, rows, window, options, notes)
    rows, unit = rows_within(log, rows, window), calendar_unit(options, "days")
    found_times, fixes = elapsed(log.found[rows], window.start, unit), None
    if log.fixed is not None:
        is_fixed_by_end = log.fixed[rows] <= window.end
        fixes = Fixes(
            elapsed(log.fixed[rows][is_fixed_by_end], window.start, unit), found_times[is_fixed_by_end]
        )
    history = FailureHistory.from_failure_times(
        np.sort(found_times),
        elapsed(window.end, window.start, unit),
        unit=unit,
        start=date_of(window.start),
        fixes=fixes,
    )
    return apply_bin_option(history, options, notes)


def later_fixes(log: BugLog, rows: Array, window: Window, options: ReadOptions) -> Array:
    """Return the timestamps of the resolutions that came after the export's last bug was created.

    By default the window ends at that bug, so the history leaves these resolutions out and the user is told
    about them. The result is empty if the window ends at --end or at the time of a fetch instead.
    """
    if log.fixed is None or options.end is not None or log.fetched_at:
        return np.empty(0)
    fixed = log.fixed[rows_within(log, rows, window)]
    return fixed[fixed > window.end]


def _note_window(log: BugLog, rows: Array, window: Window, options: ReadOptions, notes: Notes) -> None:
    """Record where observation starts and ends, and what lies outside it."""
    notes.interpretation.append(f"observed from {date_of(window.start):%Y-%m-%d}")
    if len(early_rows := rows[log.found[rows] < window.start]):
        # The comparison is negated so that NaN, the fix time of a bug that is still open, counts as open.
        open_at_start = 0 if log.fixed is None else int((~(log.fixed[early_rows] <= window.start)).sum())
        open_remark = f" ({open_at_start} of them open then)" if open_at_start else ""
        notes.left_out.append(f"{counted(len(early_rows), 'bug')} before the start{open_remark}")
    late_bugs = int((log.found[rows] > window.end).sum())
    if options.end is not None:
        notes.interpretation.append(f"observed until {options.end}")
        notes.left_out += [f"{counted(late_bugs, 'failure')} after the end"] if late_bugs else []
    elif log.fetched_at:
        notes.interpretation.append(f"ends when it was fetched, {date_of(log.fetched_at):%Y-%m-%d %H:%M} UTC")
        notes.left_out += [f"{counted(late_bugs, 'bug')} that came during the fetch"] if late_bugs else []
    else:
        notes.interpretation.append(
            "ends at the export's last bug (give --end if testing went on after that bug)"
        )
    if len(later_fix_times := later_fixes(log, rows, window, options)):
        notes.left_out.append(
            f"{counted(len(later_fix_times), 'resolution')} after the last bug "
            f"(to count them, give --end {date_of(later_fix_times.max()):%Y-%m-%d}, provided that no new bug "
            "was reported by then)"
        )
