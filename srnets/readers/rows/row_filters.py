"""This module has the file reader's helpers that sort, test and drop the rows of a table."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from srnets.errors import require
from srnets.history import Array
from srnets.readers.cells.headings import Role, role_of
from srnets.readers.cells.numerals import rough_value
from srnets.readers.cells.table import Table, counted


def in_failure_order(table: Table) -> Table:
    """Return the table sorted by its column of failure numbers (1, 2, 3, ...), if it needs sorting.

    Times between failures add up to the right failure times only in that order, and the user may have sorted
    a spreadsheet by another column. A table is left as it is if it has no column of times or lengths of time,
    or no column that numbers its rows.
    """
    # A role is what the heading says that a column holds. GAP is the time between two failures, and LENGTH
    # is the length of an interval in which failures were counted.
    roles = [role_of(heading) for heading in table.headings]
    if not {Role.GAP, Role.TIME_TO_FAILURE, Role.FAILURE_TIME, Role.LENGTH} & set(roles):
        return table
    for column, role in enumerate(roles):
        if role in (Role.FAILURE_NUMBER, Role.IDENTIFIER, Role.PERIOD):
            # A cell that is not a number gives NaN, which rules the column out.
            values = np.array([rough_value(cell) for cell in table.cells(column)])
            if (np.diff(values) < 0).any() and np.array_equal(np.sort(values), np.arange(len(table)) + 1):
                table.notes.file_remarks.append(f"sorted the rows by {table.label(column)}")
                return table.take(np.argsort(values))
    return table


def rows_with(table: Table, columns: Sequence[int], test: Callable[[str], bool]) -> Array:
    """Return one boolean for each row: whether its cell in any of the columns passes the test."""
    row_passes = np.zeros(len(table), dtype=bool)
    for column in columns:
        cells = table.cells(column)
        passing_cells = set(filter(test, set(cells)))
        row_passes |= np.fromiter(map(passing_cells.__contains__, cells), bool, len(cells))
    return row_passes


def keep_rows(table: Table, keep: Array, reason: str, noun: str = "row") -> Table:
    """Return the rows for which `keep` is true, and raise an error if there are none.

    The table's notes for the user get a phrase that is made of the number of dropped rows, the `noun` and the
    `reason`, such as "3 rows not marked as bugs". The result's field `unfiltered` keeps the table as it was
    before any row was dropped.
    """
    if keep.all():
        return table
    dropped_in_words = counted(int((~keep).sum()), noun)
    require(
        keep.any(),
        f"it holds only {dropped_in_words}, so no failures are left; "
        "give --all-rows to count every row as a failure.",
    )
    table.notes.left_out.append(f"{dropped_in_words} {reason}".strip())
    return replace(table.take(np.flatnonzero(keep).tolist()), unfiltered=table.unfiltered or table)
