"""This module parses the dates of a bug log, and makes a failure history of them.

A bug log is an export, or file saved from a tracker, that has one dated row for each bug. A timestamp is a
number of seconds since 1970. The "window" is the period of observation.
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
    given_date,
    read_dates,
    seconds_of,
    unusable_date_error,
)
from srnets.readers.cells.headings import says_found
from srnets.readers.cells.odd_dates import tolerated_bad_cells
from srnets.readers.cells.table import Concern, Notes, Table, counted
from srnets.readers.options import ReadOptions
from srnets.readers.rows.observation_window import binned, calendar_unit, elapsed, end_as_number
from srnets.readers.rows.resolution_dates import resolution_timestamps, seem_open


@dataclass(frozen=True)
class BugLog:
    """A BugLog holds the dates of an export's bugs, as timestamps.

    Attributes:
        found: When each bug was created, one for each row of the table.
        fixed: When each was resolved, NaN while it is open; None if the export does not tell.
        fetched_at: When `srnets fetch` made the export; None for other exports.
        undated_open: The open bugs that were left out for lack of a usable date of creation, or None.
    """

    found: Array
    fixed: Array | None
    fetched_at: float | None
    undated_open: Table | None = None

    @property
    def last(self) -> float:
        """This is the last timestamp up to which the export is known to be complete."""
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
    table.notes.how.append(f"one bug a row, dated by {table.label(column)}")
    if (placed := at_noon(created.timestamps)) is not created.timestamps:
        created = replace(created, timestamps=placed)
        table.notes.how.append("no times of day, so each is placed at noon")
    fixed = resolution_timestamps(table, created, options)
    fetched_at = seconds_of(given_date(table.fetched_at, "fetched_at", "ymd")) if table.fetched_at else None
    return table, BugLog(created.timestamps, fixed, fetched_at, undated_open)


def _with_usable_dates(
    table: Table, created: DateColumn, options: ReadOptions
) -> tuple[Table, DateColumn, Table | None]:
    """Leave out the rows without a usable date, with a warning, or refuse the table if there are many.

    Return the remaining rows, their dates, and the open bugs that were left out, if any.
    """
    usable, column = ~np.isnan(created.timestamps), created.column
    if usable.all():
        return table, created, None
    cells = table.cells(column)
    # A hand-kept form often has rows that were numbered in advance and never used. Such rows are dropped
    # without counting as bad dates.
    unused = [
        index
        for index in np.flatnonzero(~usable)
        if not cells[index] and sum(map(bool, table.rows[index])) == 1
    ]
    unused = unused if len(table.headings) > 3 and usable.any() else []
    wrong = np.setdiff1d(np.flatnonzero(~usable), unused).astype(int)
    if len(wrong) > tolerated_bad_cells(len(table) - len(unused)):
        raise unusable_date_error(table, created, int(wrong[0]), _cure(table, column, wrong))
    if unused:
        table.notes.left_out.append(f"{counted(len(unused), 'row')} with no date and only one cell filled")
    if len(wrong):
        table.notes.warn(
            Concern.BAD_CELLS,
            f"left out {counted(len(wrong), 'row')} whose {table.label(column)} is not a usable date: "
            f"{table.cite_cells(wrong, column)}",
        )
    lost = wrong[seem_open(table, column, options)[wrong]]
    return (
        table.take(np.flatnonzero(usable).tolist()),
        replace(created, timestamps=created.timestamps[usable]),
        table.take(lost.tolist()) if len(lost) else None,
    )


def _cure(table: Table, column: int, wrong: Array) -> str:
    """Return the advice for an error about the rows `wrong`, whose dates are unusable."""
    cure = "correct it" if len(wrong) == 1 else f"correct it and {len(wrong) - 1} more of the {len(table)}"
    values = ",".join(dict.fromkeys(table.cells(column)[index] for index in wrong))
    if not all(table.cells(column)[index] for index in wrong) and not says_found(table.headings[column]):
        # Dropping the rows that lack a date such as 'Closed' would drop the open bugs, so that is not
        # advised.
        return f"{len(wrong)} of the {len(table)} bugs lack this date, so export the date of creation too"
    if (
        len(wrong) == len(table)
        or len(values) > 60
        or any("," in table.cells(column)[index] for index in wrong)
    ):
        return cure
    return f"{cure}, or drop such rows with --where {table.where_argument(column, '!=', values)}"


def observation_window(
    log: BugLog, options: ReadOptions, *choices_of_rows: Array, end: float | None = None
) -> Window:
    """Return the window that --start and --end ask for, or else the one from the first bug to the last.

    `choices_of_rows` are sets of rows, in order of preference. The window starts with the first set that has
    a bug before the end, or else with the whole log. So a filter that no bug passes still has a window. The
    timestamp `end`, if given, replaces --end.
    """
    length = None
    if end is None:
        end, length = log.last, None if options.end is None else end_as_number(options.end, dated=True)
        if options.end is not None and length is None:
            end = seconds_of(given_date(options.end, "--end", options.date_order, whole_day=True))
    if options.start is not None:
        start = seconds_of(given_date(options.start, "--start", options.date_order))
        require((log.found >= start).any(), "there are no failures after --start; give an earlier one.")
    else:
        firsts = (log.found[rows].min(initial=np.inf) for rows in choices_of_rows)
        start = midnight_before(next((first for first in firsts if first <= end), log.found.min()))
    if length is not None:
        end = start + length * UNIT_LENGTHS[calendar_unit(options, "days")].total_seconds()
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
    """Return the last midnight strictly before a timestamp, so that no bug falls on time 0."""
    return float((np.ceil(timestamp / DAY) - 1) * DAY)


def rows_within(log: BugLog, rows: Array, window: Window) -> Array:
    """Return those of `rows` whose bugs were created within the window."""
    found = log.found[rows]
    return rows[(found >= window.start) & (found <= window.end)]


def bug_history(
    log: BugLog, rows: Array, window: Window, options: ReadOptions, notes: Notes
) -> FailureHistory:
    """Return the history of these rows within the window. It has failure times, unless --bin is given."""
    _note_window(log, rows, window, options, notes)
    rows, unit = rows_within(log, rows, window), calendar_unit(options, "days")
    found, fixes = elapsed(log.found[rows], window.start, unit), None
    if log.fixed is not None:
        known = log.fixed[rows] <= window.end
        fixes = Fixes(elapsed(log.fixed[rows][known], window.start, unit), found[known])
    history = FailureHistory.from_failure_times(
        np.sort(found),
        elapsed(window.end, window.start, unit),
        unit=unit,
        start=date_of(window.start),
        fixes=fixes,
    )
    return binned(history, options, notes)


def later_fixes(log: BugLog, rows: Array, window: Window, options: ReadOptions) -> Array:
    """Return the timestamps of the resolutions that came after the export's last bug.

    There are none if the window was ended by --end or by the time of a fetch.
    """
    if log.fixed is None or options.end is not None or log.fetched_at:
        return np.empty(0)
    fixed = log.fixed[rows_within(log, rows, window)]
    return fixed[fixed > window.end]


def _note_window(log: BugLog, rows: Array, window: Window, options: ReadOptions, notes: Notes) -> None:
    """Record where observation starts and ends, and what lies outside it."""
    notes.how.append(f"from {date_of(window.start):%Y-%m-%d}")
    if len(early := rows[log.found[rows] < window.start]):
        backlog = 0 if log.fixed is None else int((~(log.fixed[early] <= window.start)).sum())
        still_open = f" ({backlog} of them open then)" if backlog else ""
        notes.left_out.append(f"{counted(len(early), 'bug')} before the start{still_open}")
    late = int((log.found[rows] > window.end).sum())
    if options.end is not None:
        notes.how.append(f"observed until {options.end}")
        notes.left_out += [f"{counted(late, 'failure')} after the end"] if late else []
    elif log.fetched_at:
        notes.how.append(f"ends when it was fetched, {date_of(log.fetched_at):%Y-%m-%d %H:%M} UTC")
        notes.left_out += [f"{counted(late, 'bug')} that came during the fetch"] if late else []
    else:
        notes.how.append("ends at the export's last bug (--end adds the quiet time since)")
    if len(later := later_fixes(log, rows, window, options)):
        notes.left_out.append(
            f"{counted(len(later), 'resolution')} after the last bug "
            f"(--end {date_of(later.max()):%Y-%m-%d} counts them, if no bug has come since)"
        )
