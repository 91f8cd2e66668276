"""This module reads the failures and covariates from a table that has one row for each interval of time.

The rows must be in order of time. A covariate is a further measure of each interval, such as the hours of
testing spent in it.

Two arguments recur. `layout` says which column holds what: `layout.count` is the index of the column of new
failures, `layout.total` is the index of the column of their running total, and either may be None. `decimal`
is the file's decimal mark: "point", "comma", or None to detect it.

`table.notes` collects phrases that tell the user how the file was read: how the failures were taken from the
columns (`interpretation`), what was `left_out`, and how the file was written (`file_remarks`).
"""

from contextlib import suppress

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array
from srnets.readers import limits
from srnets.readers.cells.numerals import numbers
from srnets.readers.cells.table import Table, counted, listed, quoted
from srnets.readers.columns.layout import Layout


def without_trailing_blank_counts(table: Table, layout: Layout) -> Table:
    """Return the table without the rows at its end whose cell of failures is blank.

    Such rows are taken to be intervals that have not happened yet, and not intervals without failures.
    """
    column = layout.total if layout.count is None else layout.count
    if column is None:
        return table
    filled_rows = [index for index, cell in enumerate(table.cells(column)) if cell]
    require(filled_rows, f"{table.label(column)} is empty, so there are no failures; fill it in.")
    if blank_row_count := len(table) - 1 - filled_rows[-1]:
        table.notes.left_out.append(
            f"{counted(blank_row_count, 'row')} at the end with no {table.label(column)}"
        )
        return table.take(range(filled_rows[-1] + 1))
    return table


def new_failures(table: Table, layout: Layout, decimal: str | None) -> Array:
    """Return each row's new failures, from the column of counts or the column of running totals.

    If the table has both columns and they disagree, raise SrnetsError.
    """
    counts = None if layout.count is None else whole_numbers(table, layout.count, decimal)
    if layout.total is not None:
        totals = whole_numbers(table, layout.total, decimal)
        increases = np.diff(totals, prepend=0)
        # `argument` gives a column as the user would type it after a flag: by its heading or by its number.
        total_argument = table.argument(layout.total)
        if (increases < 0).any():
            index = int((increases < 0).argmax())
            raise SrnetsError(
                f"the running total {table.label(layout.total)} falls from {totals[index - 1]:.0f} to "
                f"{totals[index]:.0f} on {table.location(index)}; correct it, or give --count-column "
                f"{table.argument(layout.total if layout.count is None else layout.count)} "
                "to read that column as the new failures in each interval."
            )
        if counts is not None and layout.count is not None and (counts != increases).any():
            raise table.cell_error(
                int((counts != increases).argmax()),
                layout.total,
                f"is not the sum of {table.label(layout.count)} so far; correct it, or read just one column "
                f"with --count-column {table.argument(layout.count)} or --total-column {total_argument}",
            )
        if layout.count is None:
            table.notes.interpretation.append(f"running totals from {table.label(layout.total)}")
        counts = increases
    if layout.count is not None:
        table.notes.interpretation.append(f"counts from {table.label(layout.count)}")
    return np.asarray(counts)


def whole_numbers(table: Table, column: int, decimal: str | None, noun: str = "failures") -> Array:
    """Parse a column of counts of `noun`. Raise SrnetsError for a negative, fractional or too large value."""
    values = numbers(table, column, decimal, whole=True)
    for is_wrong, complaint in (
        (values < 0, f"is a negative number of {noun}; correct it"),
        (values % 1 != 0, f"is not a whole number of {noun}; correct it, or choose another column"),
        (
            values > limits.MAX_FAILURES,
            f"is beyond the limit of {limits.MAX_FAILURES:,} {noun}; correct it",
        ),
    ):
        if is_wrong.any():
            raise table.cell_error(int(is_wrong.argmax()), column, complaint)
    return values


def covariates(table: Table, layout: Layout, decimal: str | None) -> dict[str, Array]:
    """Return the values of each covariate by its heading.

    A column is left out, with a note to the user, if it is not all numbers or if it repeats the heading of an
    earlier covariate.
    """
    values_by_heading: dict[str, Array] = {}
    for column in layout.covariates:
        heading = table.headings[column]
        if heading not in values_by_heading:
            with suppress(SrnetsError):
                values_by_heading[heading] = numbers(table, column, decimal)
                continue
        table.notes.left_out.append(
            f"the column {table.label(column)} (its heading is repeated, or it is not all numbers)"
        )
    if values_by_heading:
        table.notes.file_remarks.append(
            f"covariates {listed([quoted(heading) for heading in values_by_heading])}"
        )
    return values_by_heading
