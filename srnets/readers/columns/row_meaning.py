"""This module refuses a table if it is unsafe to guess what one of its rows stands for.

A row should be either one bug, or one interval of time with its count of failures. Other tables can look the
same: a count of bugs per module looks like a count per week, but says nothing about time.

`choose_roles.py` calls these checks after it has guessed which column contains what. That guess is a Layout,
which gives the column of dates (`date`), of times since the start (`time`), of the intervals' lengths
(`step`), of new failures (`count`) and of their running total (`total`). A ColumnSurvey holds the table and
lists its columns by kind: those that are not empty (`filled`), those of numbers (`numeric`), and those of
numbers under a heading that is not understood (`unknown`). Columns are given by their index.

The numeric thresholds in this module were set by hand.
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


def refuse_counts_per_component(survey: ColumnSurvey, layout: Layout) -> None:
    """Raise an error if the counts are per part of the software, such as per module, and not per period."""
    table, first_column = survey.table, survey.filled[0]
    part_columns = [
        column for column in survey.filled if headings.names_software_part(table.headings[column])
    ]
    time_column = layout.step if layout.time is None else layout.time
    if layout.date is not None:
        return
    if time_column is None:
        # No column measures time. So a first column of text is taken to name parts of the software, unless
        # it is headed as free text, such as 'Comment'.
        has_names = first_column not in survey.numeric and not headings.says_prose(
            table.headings[first_column]
        )
        part_columns += [first_column] if has_names else []
    elif layout.time_names_periods and time_column not in part_columns and _is_numbered(survey, time_column):
        # The rows are numbered periods, such as 'Week 1' and 'Week 2', so they do measure time.
        return
    elif not (layout.time_names_periods and _labels_recur(table.cells(time_column))):
        # The time column may be genuine, and a column of modules just a remark on each interval. So refuse
        # the table only if most rows name a different part.
        part_columns = [
            column for column in part_columns if len(set(table.cells(column))) > 0.75 * len(table)
        ]
    if part_columns := [column for column in part_columns if len(set(table.cells(column))) > 1]:
        flag, column = (
            ("--total-column", layout.total) if layout.count is None else ("--count-column", layout.count)
        )
        assert column is not None
        raise SrnetsError(
            f"each row is one {table.label(part_columns[0])}, and no column measures time, so the table is "
            f"not a failure history. Export the failures with their dates, or give {flag} "
            f"{table.argument(column)} if the rows are intervals in order of time."
        )


def _is_numbered(survey: ColumnSurvey, column: int) -> bool:
    """Return whether the column holds numbers, or labels such as 'Sprint 3'."""
    labels = survey.table.cells(column)
    return column in survey.numeric or all(re.fullmatch(r"\D+\d+", label) for label in labels)


def _labels_recur(labels: list[str]) -> bool:
    """Return whether a label comes back after a different label, as in A, B, A. Periods in order never do."""
    return len(list(groupby(labels))) > len(set(labels))


def require_one_bug_a_row(survey: ColumnSurvey, date_column: int) -> None:
    """Raise an error unless it is safe to read each dated row as one bug.

    The rows might instead be intervals, whose counts of failures are under an unknown heading or are missing.
    """
    table = survey.table
    # `is_tracker` is true if the headings are typical of a list of bugs, such as 'Summary' and 'Status'.
    if not survey.is_tracker:
        # An empty column under a heading such as 'Failures' suggests intervals whose counts are missing.
        survey.refuse_empty_failure_column()
    # A heading such as 'Number' suggests ids. But if the values do not count up or down, they may be counts.
    doubtful_id_columns = [
        index
        for index in survey.columns_with_role(Role.IDENTIFIER)
        if index in survey.numeric and not survey.holds_ids(index)
    ]
    possible_count_columns = (
        []
        if survey.is_tracker
        else survey.unknown + survey.columns_with_role(Role.RATE) + doubtful_id_columns
    )
    # Intervals begin at regular times of day, but bugs are reported at any hour. So the rows are accepted as
    # bugs if the dates have a heading such as 'Created' or 'Logged', and their times of day vary.
    if possible_count_columns and not (
        headings.names_discovery_date(table.headings[date_column])
        and _at_all_hours(survey.timestamps(date_column))
    ):
        raise _bugs_or_counts_error(survey, date_column, possible_count_columns)
    # A table with nothing but dates is refused if there are at least six, and all are equally far apart.
    if len(survey.filled) == 1 and len(table) >= 6:
        date_differences = np.diff(survey.timestamps(date_column))
        require(
            np.ptp(date_differences) != 0 or date_differences[0] == 0,
            f"the dates in {table.label(date_column)} are evenly spaced, so the rows seem to be intervals "
            "whose counts of failures are missing; add the counts, or give --date-column "
            f"{table.argument(date_column)} if each row is one bug.",
        )


def _at_all_hours(timestamps: Array) -> bool:
    """Return whether the timestamps fall in more than three different hours of the day."""
    return len(np.unique(timestamps[~np.isnan(timestamps)] % DAY // 3600)) > 3


def _bugs_or_counts_error(
    survey: ColumnSurvey, date_column: int, possible_count_columns: list[int]
) -> SrnetsError:
    """Return the error for rows that may be bugs or counts, which advises the user on both cases.

    Evenly spaced dates suggest counts, so the advice for counts then comes first. If the dates are not evenly
    spaced, a column whose values look like ids is not suggested as the column of counts.
    """
    table, date_differences = survey.table, np.diff(np.sort(survey.timestamps(date_column)))
    advice_for_bugs = f"if each row is one bug, give --date-column {table.argument(date_column)}"
    is_evenly_spaced = len(date_differences) and 0 < date_differences.max() < 1.2 * date_differences.min()
    count_columns = [
        column for column in possible_count_columns if is_evenly_spaced or not survey.may_be_ids(column)
    ]
    if not count_columns:
        label = table.label(possible_count_columns[0])
        return SrnetsError(f"{label} may hold the ids of bugs, but that is not certain; {advice_for_bugs}.")
    argument = table.argument(count_columns[0])
    advice_for_counts = f"if it holds counts of failures, give --count-column {argument} or --total-column"
    advice = (
        (advice_for_counts, advice_for_bugs) if is_evenly_spaced else (advice_for_bugs, advice_for_counts)
    )
    return SrnetsError(f"it is not clear what {table.label(count_columns[0])} holds: {'; '.join(advice)}.")
