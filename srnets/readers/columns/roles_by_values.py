"""This module guesses what each column of a table holds when none of the headings is recognised.

choose_roles.py calls it with a ColumnSurvey, which holds the table and what is known about its columns. What
a column holds is called its role: for example failure counts, failure times, or gaps, which are the times
between consecutive failures.

A role is guessed only if the values, or the text above the table (`table.preamble`), allow just one
interpretation. Otherwise an error is raised, which names the flags with which the user can choose.
"""

import re

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.readers.cells.headings import Role, unit_named
from srnets.readers.columns.column_contents import ColumnSurvey, is_whole, never_falls, rises


def guess_roles(survey: ColumnSurvey, user_named_a_column: bool) -> None:
    """Set `survey.roles` from the columns' values, or raise an SrnetsError if the values are ambiguous.

    Args:
        survey: The table and what is known about its columns.
        user_named_a_column: Whether the user has named a column with a flag such as --gap-column. If so,
            roles are guessed only for a file in the format of the reliability tool CASRE.
    """
    table, numeric_columns = survey.table, survey.numeric
    if (
        len(numeric_columns) >= 3
        and table.preamble
        and unit_named(table.preamble[-1])
        and not any(table.headings)
    ):
        _set_casre_roles(survey, user_named_a_column)
        return
    if user_named_a_column:
        return
    if not numeric_columns or any(table.headings):
        raise survey.no_known_column_error()
    row_number_columns = (
        [column for column in numeric_columns if survey.holds_row_numbers(column)][:1]
        if len(numeric_columns) > 1
        else []
    )
    data_columns = [column for column in numeric_columns if column not in row_number_columns]
    # If the second column is the running sum of the first, it adds no information, so it is dropped.
    if len(data_columns) == 2 and np.allclose(
        np.cumsum(survey.values(data_columns[0])), survey.values(data_columns[1])
    ):
        data_columns.pop()
    require(
        len(data_columns) == 1,
        f"its {len(numeric_columns)} columns have no headings; say what they hold by giving their numbers. "
        "Give --time-column together with --count-column or --total-column, or give --gap-column.",
    )
    row_numbers_follow = bool(row_number_columns) and row_number_columns[0] > data_columns[0]
    role = _role_from_values(survey, data_columns[0], row_numbers_follow)
    survey.roles.update(dict.fromkeys(row_number_columns, Role.IDENTIFIER) | {data_columns[0]: role})


def _role_from_values(survey: ColumnSurvey, column: int, row_numbers_follow: bool) -> Role:
    """Return the role of the table's only column of data, or raise an SrnetsError if it is ambiguous.

    `row_numbers_follow` says whether a column of 1, 2, 3 and so on stands to the right of this column.
    """
    values, text_above = survey.values(column), " ".join(survey.table.preamble)
    if re.search("between.failures|inter.?failure", text_above, re.IGNORECASE):
        return Role.GAP
    if re.search("failure.counts?|(failures|bugs|defects|faults) per", text_above, re.IGNORECASE):
        return Role.NEW_OR_TOTAL_COUNT
    is_non_decreasing = never_falls(values)
    # A few gaps may be in rising order by chance, so at least six values are required (a number set by hand).
    # Whole numbers could also be running totals of failures. But if 1, 2, 3 and so on stand to their right,
    # that column is taken as the running total, and this one as the times.
    if is_non_decreasing and len(values) >= 6 and (row_numbers_follow or not is_whole(values)):
        return Role.FAILURE_TIME
    if not is_whole(values):
        if is_non_decreasing:
            raise survey.gaps_or_times_error(column, "has no heading")
        return Role.GAP
    meaning_by_option = {"gap": "gaps between failures", "count": "counts per interval"}
    if is_non_decreasing:
        meaning_by_option = {"total": "running totals", "time": "failure times"} | meaning_by_option
    raise SrnetsError(
        f"column {column + 1} has no heading, and may be {' or '.join(meaning_by_option.values())}; "
        f"say which with {' or '.join(f'--{option}-column {column + 1}' for option in meaning_by_option)}."
    )


def _set_casre_roles(survey: ColumnSurvey, user_named_a_column: bool) -> None:
    """Set the roles in a file written for the reliability tool CASRE, which begins with the unit of time.

    Such a file has one of two forms:

    - One row for each failure: its serial number, the gap before it, and its severity from 1 to 9.
    - One row for each interval: its serial number, its count of failures, its length of time, and perhaps
      further columns.
    """
    number_column, second_column, third_column, *further_columns = survey.numeric
    second_values, third_values = survey.values(second_column), survey.values(third_column)
    may_be_severities = bool(np.isin(third_values, range(1, 10)).all())
    holds_gaps = (
        not further_columns
        and rises(survey.values(number_column))
        and (may_be_severities or not is_whole(second_values))
    )
    # A third column that is always 5, say, may be the length of every interval or the severity of every
    # failure. The form of the file is then unknown, so the user must choose.
    require(
        user_named_a_column
        or not (
            holds_gaps and is_whole(second_values) and np.ptp(third_values) == 0 and third_values[0] != 1
        ),
        "column 2 may be gaps between failures or counts per interval; give --gap-column 2 for gaps, or "
        "--count-column 2 --gap-column 3 for counts whose interval lengths are in column 3.",
    )
    if holds_gaps:
        survey.roles.update({number_column: Role.FAILURE_NUMBER, second_column: Role.GAP})
    else:
        survey.roles.update(
            {number_column: Role.PERIOD, second_column: Role.NEW_COUNT, third_column: Role.LENGTH}
        )
    if not user_named_a_column:
        # `notes.file_remarks` collects the phrases that tell the user how the file was written.
        survey.table.notes.file_remarks.append("CASRE's layout")
