"""This module refuses a table whose rows may be neither single bugs nor intervals of time.

A count of bugs per module, for example, looks like a count per week, but is no failure history. The "layout"
says which column has which role, and the "clock" is the column that measures time.
"""

from __future__ import annotations

import re
from itertools import groupby

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array
from srnets.readers.cells import headings
from srnets.readers.cells.date_spellings import DAY
from srnets.readers.cells.headings import Role
from srnets.readers.columns.column_contents import ColumnSurvey
from srnets.readers.columns.layout import Layout


def refuse_table_of_parts(survey: ColumnSurvey, layout: Layout) -> None:
    """Refuse counts whose rows are modules, files or the like, and not intervals of time."""
    table, first = survey.table, survey.filled[0]
    parts = [column for column in survey.filled if headings.says_part(table.headings[column])]
    clock = layout.step if layout.time is None else layout.time
    if layout.date is not None:
        return
    if clock is None:
        # A first column of names is taken to name parts of the software, whatever its heading.
        named = first not in survey.numeric and not headings.says_prose(table.headings[first])
        parts += [first] if named else []
    elif layout.periods and clock not in parts and _is_numbered(survey, clock):
        return
    elif not (layout.periods and _labels_recur(table.cells(clock))):
        # The table may have a clock, so refuse it only if most rows name a different part.
        parts = [column for column in parts if len(set(table.cells(column))) > 0.75 * len(table)]
    if parts := [column for column in parts if len(set(table.cells(column))) > 1]:
        flag, column = (
            ("--total-column", layout.total) if layout.count is None else ("--count-column", layout.count)
        )
        assert column is not None
        raise SrnetsError(
            f"each row is one {table.label(parts[0])}, and no column is a clock, so it is no failure "
            f"history. Export the failures with their dates, or give {flag} {table.argument(column)} if "
            "the rows are intervals in order of time."
        )


def _is_numbered(survey: ColumnSurvey, column: int) -> bool:
    """Return whether the column holds numbers, or labels such as 'Sprint 3'."""
    labels = survey.table.cells(column)
    return column in survey.numeric or all(re.fullmatch(r"\D+\d+", label) for label in labels)


def _labels_recur(labels: list[str]) -> bool:
    """Return whether a label comes back after another one, which periods in order of time never do."""
    return len(list(groupby(labels))) > len(set(labels))


def require_one_bug_a_row(survey: ColumnSurvey, date_column: int) -> None:
    """Refuse dated rows that may be counts under an unknown heading, and not one bug each."""
    table = survey.table
    if not survey.is_tracker:
        survey.refuse_empty_failures()
    loose = [
        index
        for index in survey.having(Role.IDENTIFIER)
        if index in survey.numeric and not survey.identifies(index)
    ]
    suspects = [] if survey.is_tracker else survey.unknown + survey.having(Role.RATE) + loose
    # Intervals begin at regular times. So rows that were 'Logged' at all hours of the day are accepted as
    # single bugs.
    if suspects and not (
        headings.says_found(table.headings[date_column]) and _at_all_hours(survey.timestamps(date_column))
    ):
        raise _bugs_or_counts_error(survey, date_column, suspects)
    if len(survey.filled) == 1 and len(table) >= 6:
        steps = np.diff(survey.timestamps(date_column))
        require(
            np.ptp(steps) != 0 or steps[0] == 0,
            f"the dates in {table.label(date_column)} are evenly spaced, like intervals that lack their "
            f"counts; add the counts, or give --date-column {table.argument(date_column)} if each row is "
            "one bug.",
        )


def _at_all_hours(timestamps: Array) -> bool:
    """Return whether the timestamps fall in more than three different hours of the day."""
    return len(np.unique(timestamps[~np.isnan(timestamps)] % DAY // 3600)) > 3


def _bugs_or_counts_error(survey: ColumnSurvey, date_column: int, suspects: list[int]) -> SrnetsError:
    """Return the refusal for rows that may be bugs or counts, with the likelier cure first.

    A column that may hold ids is offered as counts only if the dates are evenly spaced.
    """
    table, steps = survey.table, np.diff(np.sort(survey.timestamps(date_column)))
    as_bugs = f"if each row is one bug, give --date-column {table.argument(date_column)}"
    even = len(steps) and 0 < steps.max() < 1.2 * steps.min()
    counts = [column for column in suspects if even or not survey.may_be_ids(column)]
    if not counts:
        return SrnetsError(f"{table.label(suspects[0])} may number the bugs; {as_bugs}.")
    as_counts = f"if it holds failures, give --count-column {table.argument(counts[0])} or --total-column"
    cures = "; ".join((as_counts, as_bugs) if even else (as_bugs, as_counts))
    return SrnetsError(f"{table.label(counts[0])} is not understood: {cures}.")
