"""This module reads the failures and covariates of each interval, from rows that are in order of time.

A covariate is a further measure of each interval, such as the hours of testing spent in it.
"""

from contextlib import suppress

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array
from srnets.readers import limits
from srnets.readers.cells.numerals import numbers
from srnets.readers.cells.table import Table, counted, listed, quoted
from srnets.readers.columns.layout import Layout


def without_unfilled_end(table: Table, layout: Layout) -> Table:
    """Drop the last rows if their failures are blank. They are planned weeks, not weeks without failures."""
    column = layout.total if layout.count is None else layout.count
    if column is None:
        return table
    filled = [index for index, cell in enumerate(table.cells(column)) if cell]
    require(filled, f"{table.label(column)} is empty, so there are no failures; fill it in.")
    if unfilled := len(table) - 1 - filled[-1]:
        table.notes.left_out.append(f"{counted(unfilled, 'row')} at the end with no {table.label(column)}")
        return table.take(range(filled[-1] + 1))
    return table


def new_failures(table: Table, layout: Layout, decimal: str | None) -> Array:
    """Return each row's new failures, from counts or running totals. Refuse if the two disagree."""
    counts = None if layout.count is None else whole_numbers(table, layout.count, decimal)
    if layout.total is not None:
        totals = whole_numbers(table, layout.total, decimal)
        steps = np.diff(totals, prepend=0)
        name = table.argument(layout.total)
        if (steps < 0).any():
            index = int((steps < 0).argmax())
            raise SrnetsError(
                f"the running total {table.label(layout.total)} falls from {totals[index - 1]:.0f} to "
                f"{totals[index]:.0f} on {table.location(index)}; correct it, or give --count-column "
                f"{table.argument(layout.total if layout.count is None else layout.count)} "
                "to read counts per interval."
            )
        if counts is not None and layout.count is not None and (counts != steps).any():
            raise table.refusal(
                int((counts != steps).argmax()),
                layout.total,
                f"is not the sum of {table.label(layout.count)} so far; correct it, or choose with "
                f"--count-column {table.argument(layout.count)} or --total-column {name}",
            )
        if layout.count is None:
            table.notes.how.append(f"running totals from {table.label(layout.total)}")
        counts = steps
    if layout.count is not None:
        table.notes.how.append(f"counts from {table.label(layout.count)}")
    return np.asarray(counts)


def whole_numbers(table: Table, column: int, decimal: str | None) -> Array:
    """Parse a column of failures, and refuse any that is negative, fractional or too large."""
    values = numbers(table, column, decimal, whole=True)
    for wrong, complaint in (
        (values < 0, "is a negative number of failures; correct it"),
        (values % 1 != 0, "is not a whole number of failures; correct it, or choose another column"),
        (
            values > limits.MAX_FAILURES,
            f"is beyond the limit of {limits.MAX_FAILURES:,} failures; correct it",
        ),
    ):
        if wrong.any():
            raise table.refusal(int(wrong.argmax()), column, complaint)
    return values


def covariates(table: Table, layout: Layout, decimal: str | None) -> dict[str, Array]:
    """Return the values of each covariate by its heading. A column that is not all numbers is left out."""
    found: dict[str, Array] = {}
    for column in layout.covariates:
        name = table.headings[column]
        if name not in found:
            with suppress(SrnetsError):
                found[name] = numbers(table, column, decimal)
                continue
        table.notes.left_out.append(f"the column {table.label(column)} (repeated, or not all numbers)")
    if found:
        table.notes.form.append(f"covariates {listed([quoted(name) for name in found])}")
    return found
