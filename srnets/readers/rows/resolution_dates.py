"""This module finds when each bug in a tracker's export was resolved, from its dates and its status.

An export is a file of issues that was saved from a tracker. `bug_log.py` calls `resolution_timestamps` after
it has parsed the dates of creation, so that the open bugs can be counted at any time. Dates and status may
disagree: a reopened bug may still have a date of resolution, and a closed bug may lack one. The status wins.

All times are timestamps, in seconds since 1970, and a resolution time of NaN means that the bug is still
open. Every threshold here was set by hand.
"""

import time
from dataclasses import replace
from itertools import islice

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array
from srnets.readers.cells.date_spellings import DAY, looks_like_date
from srnets.readers.cells.dates import DateColumn, holds_dates
from srnets.readers.cells.headings import resolution_rank
from srnets.readers.cells.odd_dates import swap_day_and_month, tolerated_bad_cells
from srnets.readers.cells.table import Concern, Notes, Table, counted, listed
from srnets.readers.cells.words import normalised, phrases
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.options import ReadOptions
from srnets.readers.rows.bug_states import CLOSED, OPEN, bug_states
from srnets.readers.rows.row_filters import rows_with

_NO_DATE = phrases("none, null, nan, nat, na, n a, nil, open, unresolved, tbd, 0")


def resolution_timestamps(table: Table, created: DateColumn, options: ReadOptions) -> Array | None:
    """Return when each row was resolved, with NaN for an open bug.

    `created` is the parsed column of creation dates. Return None if the export has no usable dates of
    resolution, in which case open bugs cannot be counted.
    """
    columns = _resolution_columns(table, created.column, options)
    if not columns:
        return None
    resolved_at, has_unusable_date = np.full(len(table), np.nan), np.zeros(len(table), dtype=bool)
    used_columns = [
        column
        for column in columns
        if _fill_from_column(resolved_at, has_unusable_date, table, column, created, options)
    ]
    state = bug_states(table, has_resolution_date=~np.isnan(resolved_at))
    last_change_columns = fields.columns_headed(table, fields.LAST_CHANGE)
    has_unusable_date &= np.isnan(resolved_at) & (state != OPEN)
    if has_unusable_date.sum() > max(2, (~np.isnan(resolved_at)).sum() / 4):
        table.notes.warn(
            Concern.BAD_CELLS, "too many dates of resolution are unusable, so no open bugs can be counted"
        )
        return None
    if not used_columns:
        has_unreadable_cells = not all(map(_is_blank, set(table.cells(columns[0]))))
        if has_unreadable_cells or ((state == CLOSED).any() and not last_change_columns):
            return None
    table.notes.interpretation.append(
        f"resolved on {listed([table.label(column) for column in used_columns or columns[:1]])}"
    )
    is_reopened = (state == OPEN) & ~np.isnan(resolved_at)
    resolved_at[is_reopened] = np.nan
    # If the dates come from a column of last changes, every open bug has one, so it is no sign of reopening.
    if is_reopened.any() and columns[0] not in last_change_columns:
        table.notes.file_remarks.append(
            f"counted {counted(int(is_reopened.sum()), 'reopened bug')} as open despite a date of resolution"
        )
    if len(too_early_rows := np.flatnonzero(resolved_at // DAY < created.timestamps // DAY)):
        table.notes.warn(
            Concern.BAD_CELLS,
            f"bugs that were resolved before their creation ({len(too_early_rows)} in all) were taken as "
            f"resolved when they were created: {table.cite_cells(too_early_rows, used_columns[0])}",
        )
    if (is_closed_undated := (state == CLOSED) & np.isnan(resolved_at)).any():
        # A closed bug without a date of resolution gets the date of its last change, or else of its creation.
        # Only NaNs are filled, so the other rows are set to 0 to skip them.
        last_changed_at = np.where(is_closed_undated, np.nan, 0)
        last_change_columns = [
            column
            for column in last_change_columns
            if _fill_from_column(last_changed_at, has_unusable_date, table, column, created, options)
        ]
        resolved_at = np.where(is_closed_undated, np.fmax(last_changed_at, created.timestamps), resolved_at)
        when = (
            f"on the date in {table.label(last_change_columns[0])}"
            if last_change_columns
            else "when they were created"
        )
        table.notes.warn(
            Concern.OPEN_BUGS,
            f"bugs that were closed without a date of resolution ({is_closed_undated.sum()} in all) were "
            f"taken as resolved {when}",
        )
    return np.maximum(resolved_at, created.timestamps)


def seem_open(table: Table, created_column: int, options: ReadOptions) -> Array:
    """Return whether each row is open, by its status or else by its lack of a date of resolution.

    No date is parsed, so this also works for rows whose date of creation is unusable. `created_column` is the
    index of the column of creation dates, which must not be taken for the dates of resolution.
    """
    columns = _resolution_columns(replace(table, notes=Notes()), created_column, options)
    has_resolution_date = rows_with(table, columns, lambda cell: not _is_blank(cell))
    state = bug_states(table, has_resolution_date)
    # A state of 0 means that the status is missing or not understood.
    return np.where(state, state == OPEN, ~has_resolution_date)


def _resolution_columns(table: Table, created_column: int, options: ReadOptions) -> list[int]:
    """Return the columns with dates of resolution, ordered by how clearly their headings say that.

    There may be several such columns. For example, the tracker Linear has 'Completed' and 'Canceled', and
    Azure DevOps has 'Resolved' and 'Closed'.
    """
    if options.fixed_column == "none":
        return []
    if options.fixed_column is not None:
        column = table.find(options.fixed_column)[0]
        require(
            column != created_column and _has_dates_or_is_empty(table, column),
            f"{table.label(column)} does not hold dates of resolution; "
            "give --fixed-column a column that does.",
        )
        return [column]
    ranks = {
        index: rank for index in table.columns if (rank := resolution_rank(table.headings[index])) is not None
    }
    ranks.pop(created_column, None)
    date_columns = [
        column for column in sorted(ranks, key=ranks.__getitem__) if _has_dates_or_is_empty(table, column)
    ]
    last_change_columns = fields.columns_headed(table, fields.LAST_CHANGE)
    if (
        not date_columns
        and last_change_columns
        and (bug_states(table, np.zeros(len(table), bool)) == CLOSED).any()
    ):
        table.notes.warn(
            Concern.OPEN_BUGS,
            "the file has no date of resolution, so no open bugs can be counted; to take each closed bug's "
            f"last change as its resolution, give --fixed-column {table.argument(last_change_columns[0])}",
        )
    return date_columns


def _has_dates_or_is_empty(table: Table, column: int) -> bool:
    """Return whether the column has dates, or is empty as it would be if no bug had been resolved yet.

    An empty column with a heading such as 'Resolution' is rejected, because that column is for outcomes such
    as 'Fixed', and not for dates.
    """
    # An evenly spaced sample of the rows may miss the few bugs that are resolved, so take the first filled
    # cells instead.
    filled_rows = (index for index, row in enumerate(table.rows) if not _is_blank(row[column]))
    sample = table.take(islice(filled_rows, 40))
    if not sample:
        return normalised(table.headings[column]) not in fields.RESOLUTION
    # In a hand-kept log, most of the cells may say 'not yet', so two dates are enough.
    return holds_dates(sample, column) or sum(map(looks_like_date, sample.cells(column))) > 1


def _is_blank(cell: str) -> bool:
    """Return whether the cell is empty, or is a placeholder such as 'N/A' or '0000-00-00'."""
    return not cell or normalised(cell) in ("", *_NO_DATE) or cell.startswith(("0000", "0001"))


def _fill_from_column(
    resolved_at: Array,
    has_unusable_date: Array,
    table: Table,
    column: int,
    created: DateColumn,
    options: ReadOptions,
) -> bool:
    """Fill the NaNs of `resolved_at` from this column, and return whether any was filled.

    Rows whose date in the column is unusable are marked in `has_unusable_date`. Both arrays are changed in
    place.
    """
    undated_rows = np.flatnonzero(np.isnan(resolved_at))
    if not len(undated_rows):
        return False
    undated_table = table if len(undated_rows) == len(table) else table.take(undated_rows)
    try:
        # The parser needs the decimal mark (point or comma), because a date may be written as a number. For
        # example, a spreadsheet writes noon on 1 January 2024 as 45292.5 or 45292,5.
        timestamps = _plausible_timestamps(
            created.parse_other_column(undated_table, column, options.decimal), created, undated_rows
        )
    except SrnetsError:
        if options.fixed_column is not None:
            raise
        timestamps = np.full(len(undated_table), np.nan)
    cells = undated_table.cells(column)
    unread_indices = [
        index for index in np.flatnonzero(np.isnan(timestamps)).tolist() if not _is_blank(cells[index])
    ]
    if len(unread_indices) > tolerated_bad_cells(len(table)) and options.fixed_column is not None:
        raise undated_table.cell_error(
            unread_indices[0], column, "is not a usable date; correct it, or empty the cell"
        )
    if unread_indices:
        table.notes.warn(
            Concern.BAD_CELLS,
            f"left out {counted(len(unread_indices), 'unusable date')} in {table.label(column)}: "
            f"{undated_table.cite_cells(unread_indices, column)}",
        )
    # A word such as 'pending' says that the bug is open, so only cells with digits count as unusable dates.
    has_unusable_date[
        undated_rows[[index for index in unread_indices if any(map(str.isdigit, cells[index]))]]
    ] = True
    resolved_at[undated_rows] = timestamps
    return not np.isnan(timestamps).all()


def _plausible_timestamps(dates: DateColumn, created: DateColumn, rows: Array) -> Array:
    """Return the resolution times, with NaN for any far in the future or over ten years before creation.

    Such early dates usually come from a small number in a date column, which is parsed as 1970. `dates` has
    the resolution dates of only some rows of the table, and `rows` has the indices of those rows.
    """
    resolved_at, created_at = dates.timestamps, created.timestamps[rows]
    # `swapped` means that a spreadsheet was found to have swapped day and month in a column, which has been
    # repaired. If that happened to the dates of creation, it may have happened here unnoticed. So each date
    # is read both ways, and the earlier reading that is not before the day of creation is taken. If both are
    # before that day, the date stays as written.
    if created.swapped and not dates.swapped:
        swapped_back = swap_day_and_month(resolved_at)
        resolved_at = np.where(
            (swapped_back // DAY >= created_at // DAY)
            & ((swapped_back < resolved_at) | (resolved_at // DAY < created_at // DAY)),
            swapped_back,
            resolved_at,
        )
    latest = max(time.time(), created.timestamps.max() + 365 * DAY)
    return np.where(
        (resolved_at > latest + DAY) | (resolved_at < created_at - 3650 * DAY), np.nan, resolved_at
    )
