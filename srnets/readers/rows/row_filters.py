"""This module sorts, tests and drops the rows of a table."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from srnets.errors import require
from srnets.history import Array
from srnets.readers.cells.headings import Role, role_of
from srnets.readers.cells.numerals import rough_value
from srnets.readers.cells.table import Table, counted


def in_failure_order(table: Table) -> Table:
    """Sort the rows by failure number.

    Gaps between failures give the right failure times only in that order, and a sheet may be sorted
    otherwise.
    """
    roles = [role_of(heading) for heading in table.headings]
    if not {Role.GAP, Role.TIME_TO_FAILURE, Role.FAILURE_TIME, Role.LENGTH} & set(roles):
        return table
    for column, role in enumerate(roles):
        if role in (Role.FAILURE_NUMBER, Role.IDENTIFIER, Role.PERIOD):
            values = np.array([rough_value(cell) for cell in table.cells(column)])
            if (np.diff(values) < 0).any() and np.array_equal(np.sort(values), np.arange(len(table)) + 1):
                table.notes.form.append(f"sorted the rows by {table.label(column)}")
                return table.take(np.argsort(values))
    return table


def rows_with(table: Table, columns: Sequence[int], test: Callable[[str], bool]) -> Array:
    """Return one boolean for each row: whether its cell in any of the columns passes the test."""
    found = np.zeros(len(table), dtype=bool)
    for column in columns:
        cells = table.cells(column)
        passing = set(filter(test, set(cells)))
        found |= np.fromiter(map(passing.__contains__, cells), bool, len(cells))
    return found


def keep_rows(table: Table, keep: Array, why: str, noun: str = "row") -> Table:
    """Return the rows for which `keep` is true, and note how many were left out and `why`."""
    if keep.all():
        return table
    dropped = counted(int((~keep).sum()), noun)
    require(keep.any(), f"it holds only {dropped}, so no failures; --all-rows counts them.")
    table.notes.left_out.append(f"{dropped} {why}".strip())
    return replace(table.take(np.flatnonzero(keep).tolist()), unfiltered=table.unfiltered or table)
