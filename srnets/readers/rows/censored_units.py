"""This module leaves out the censored units of lifetime data.

Lifetime data has one row for each of many units, such as devices. A unit is censored if it had not failed
when it was last seen, so its time is no failure time.
"""

import numpy as np

from srnets.errors import SrnetsError
from srnets.readers.cells.dates import holds_dates
from srnets.readers.cells.headings import Role, role_of
from srnets.readers.cells.table import Concern, Table, counted
from srnets.readers.cells.words import phrases, plain
from srnets.readers.rows.row_filters import keep_rows

_FAILED = set(phrases("f, fail, failed, failure, failures, event, exact, uncensored, observed, dead, died"))
_CENSORED = set(
    phrases(
        "c, s, rc, right, censor, censored, right censored, suspended, suspension, survived, survivor, "
        "alive, running, unfailed, not failed"
    )
)
_YES, _NO = set(phrases("1, 1.0, true, yes, y")), set(phrases("0, 0.0, false, no, n"))
# For a column of 0 and 1, _FLAGS gives the values that mark a censored unit under each heading. 'cens' is 1
# for a failure in R, but not in Minitab, so under the _UNCLEAR headings the user must choose.
_FLAGS = {
    **dict.fromkeys(phrases("censored, is censored, right censored, suspended"), _YES),
    **dict.fromkeys(phrases("event, status, event observed"), _NO),
}
_UNCLEAR = phrases("cens, censor, censoring")
_LIFETIMES = (Role.TIME, Role.FAILURE_TIME, Role.TIME_TO_FAILURE, Role.GAP, Role.PERIOD, Role.LENGTH)


def without_censored(table: Table, tested: set[int]) -> Table:
    """Drop the rows that a column marks as censored, unless it is among the columns `tested` by --where."""
    timed = [index for index in table.columns if role_of(table.headings[index]) in _LIFETIMES]
    if not timed or any(holds_dates(table, index) for index in table.columns):
        return table
    for column in sorted(set(table.columns) - tested):
        if marks := _censoring_marks(table, column):
            censored = np.isin(list(map(plain, table.cells(column))), list(marks))
            table.notes.warn(
                Concern.WHICH_ROWS,
                f"left out {counted(int(censored.sum()), 'row')} that {table.label(column)} marks as "
                "censored; this looks like the lifetimes of many units, not one system's failures",
            )
            return keep_rows(table, ~censored, "", noun="censored row")
    return table


def _censoring_marks(table: Table, column: int) -> set[str]:
    """Return the column's plain values that mean "censored"; none if it is no such column."""
    if len(cells := set(table.cells(column))) > 6:
        return set()
    values, heading = set(map(plain, cells)) - {""}, plain(table.headings[column])
    if values <= _FAILED | _CENSORED and values & _FAILED:
        return values & _CENSORED
    if not (values <= _YES | _NO and values & _YES and values & _NO):
        return set()
    if heading in _UNCLEAR:
        cures = " or ".join(
            f"--where {table.where_argument(column, '=', cell)}" for cell in sorted(cells - {""})
        )
        raise SrnetsError(f"{table.label(column)} marks censored units; keep the failures with {cures}.")
    # Beside counts per interval, a column such as 'status' describes the interval, and censors nothing.
    counts = [name for name in table.headings if role_of(name) in (Role.NEW_COUNT, Role.COUNT, Role.TOTAL)]
    return _FLAGS.get(heading, set()) if set(map(plain, counts)) <= {"quantity", "qty"} else set()
