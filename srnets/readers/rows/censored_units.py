"""This module drops the rows of a table that describe a unit which has not failed.

It is called while a user's file is read, in case the file holds lifetime data. Such data has one row for each
of many units, such as devices. A unit is censored if it had not failed when it was last observed. The time in
its row is then not a failure time, so the row must not be counted as a failure.

Cells and headings are compared after `normalised` has put them in lower case and removed their punctuation.
"""

import numpy as np

from srnets.errors import SrnetsError
from srnets.readers.cells.dates import holds_dates
from srnets.readers.cells.headings import Role, role_of
from srnets.readers.cells.table import Concern, Table, counted
from srnets.readers.cells.words import normalised, phrases
from srnets.readers.rows.row_filters import keep_rows

_FAILED_WORDS = set(
    phrases("f, fail, failed, failure, failures, event, exact, uncensored, observed, dead, died")
)
_CENSORED_WORDS = set(
    phrases(
        "c, s, rc, right, censor, censored, right censored, suspended, suspension, survived, survivor, "
        "alive, running, unfailed, not failed"
    )
)
_YES, _NO = set(phrases("1, 1.0, true, yes, y")), set(phrases("0, 0.0, false, no, n"))
# In a column of yes and no, or of 1 and 0, the heading decides which value marks a censored unit. For
# example, 1 means censored under 'censored', but 0 means censored under 'event'.
_CENSORED_VALUES_BY_HEADING = {
    **dict.fromkeys(phrases("censored, is censored, right censored, suspended"), _YES),
    **dict.fromkeys(phrases("event, status, event observed"), _NO),
}
# Programs disagree on these headings: under 'cens', 1 marks a failure in R but not in Minitab. So the user is
# asked to say, with a --where filter, which value marks a failure.
_AMBIGUOUS_HEADINGS = phrases("cens, censor, censoring")
# A role is the kind of data that a heading names. A column with one of these roles could hold lifetimes.
_TIME_ROLES = (Role.TIME, Role.FAILURE_TIME, Role.TIME_TO_FAILURE, Role.GAP, Role.PERIOD, Role.LENGTH)
# A column with more distinct cells than this is not taken to mark censoring. The value was set by hand, and
# leaves room for a few spellings of "failed" and "censored".
_MOST_DISTINCT_CELLS = 6


def without_censored(table: Table, filtered_columns: set[int]) -> Table:
    """Return the table without the rows that a column marks as censored, and add a warning about them.

    A table that has dates, or has no column of times, is not lifetime data and is returned unchanged.

    Args:
        table: The rows of the user's file.
        filtered_columns: The indices of the columns on which the user gave a --where condition. They are not
            examined, because the user has already chosen which of their values to keep.
    """
    time_columns = [index for index in table.columns if role_of(table.headings[index]) in _TIME_ROLES]
    if not time_columns or any(holds_dates(table, index) for index in table.columns):
        return table
    for column in sorted(set(table.columns) - filtered_columns):
        if censored_values := _values_meaning_censored(table, column):
            is_censored = np.isin(list(map(normalised, table.cells(column))), list(censored_values))
            table.notes.warn(
                Concern.WHICH_ROWS,
                f"left out {counted(int(is_censored.sum()), 'row')} that {table.label(column)} marks as "
                "censored; this looks like the lifetimes of many units, not one system's failures",
            )
            return keep_rows(table, ~is_censored, "", noun="censored row")
    return table


def _values_meaning_censored(table: Table, column: int) -> set[str]:
    """Return the values that mean "censored" in this column, or an empty set if there are none."""
    if len(cells := set(table.cells(column))) > _MOST_DISTINCT_CELLS:
        return set()
    values, heading = set(map(normalised, cells)) - {""}, normalised(table.headings[column])
    if values <= _FAILED_WORDS | _CENSORED_WORDS and values & _FAILED_WORDS:
        return values & _CENSORED_WORDS
    if not (values <= _YES | _NO and values & _YES and values & _NO):
        return set()
    if heading in _AMBIGUOUS_HEADINGS:
        suggested_flags = " or ".join(
            f"--where {table.where_argument(column, '=', cell)}" for cell in sorted(cells - {""})
        )
        raise SrnetsError(
            f"{table.label(column)} marks censored units, but it is unclear which value means a failure; "
            f"keep the failures with {suggested_flags}."
        )
    # In a table that counts the failures in each interval, a column such as 'status' describes the interval
    # and does not mark censoring. A count headed 'quantity' is the exception, because lifetime data uses it
    # for the number of units that share a row.
    count_headings = [
        name
        for name in table.headings
        if role_of(name) in (Role.NEW_COUNT, Role.NEW_OR_TOTAL_COUNT, Role.TOTAL)
    ]
    return (
        _CENSORED_VALUES_BY_HEADING.get(heading, set())
        if set(map(normalised, count_headings)) <= {"quantity", "qty"}
        else set()
    )
