"""This module guesses the roles of columns that have no known headings.

It guesses only where the values, or the text above the table, allow one interpretation. Otherwise the error
names the flags with which the user can choose. A "gap" is the time between two failures.
"""

import re

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.readers.cells.headings import Role, unit_named
from srnets.readers.columns.column_contents import ColumnSurvey, is_whole, never_falls, rises


def guess_roles(survey: ColumnSurvey, chosen: bool) -> None:
    """Set `survey.roles` from the values, or refuse. `chosen` says that the user has named a column."""
    table, columns = survey.table, survey.numeric
    if len(columns) >= 3 and table.preamble and unit_named(table.preamble[-1]) and not any(table.headings):
        _set_casre_roles(survey, chosen)
        return
    if chosen:
        return
    if not columns or any(table.headings):
        raise survey.no_known_column_error()
    numbering = (
        [column for column in columns if survey.holds_row_numbers(column)][:1] if len(columns) > 1 else []
    )
    rest = [column for column in columns if column not in numbering]
    if len(rest) == 2 and np.allclose(np.cumsum(survey.values(rest[0])), survey.values(rest[1])):
        rest.pop()
    require(
        len(rest) == 1,
        f"its {len(columns)} columns have no headings; name them by number with --time-column and "
        "--count-column or --total-column, or with --gap-column.",
    )
    role = _role_from_values(survey, rest[0], numbered_last=bool(numbering) and numbering[0] > rest[0])
    survey.roles.update(dict.fromkeys(numbering, Role.IDENTIFIER) | {rest[0]: role})


def _role_from_values(survey: ColumnSurvey, column: int, numbered_last: bool) -> Role:
    """Return the role of the only column of data. `numbered_last` says that row numbers follow it."""
    values, prose = survey.values(column), " ".join(survey.table.preamble)
    if re.search("between.failures|inter.?failure", prose, re.IGNORECASE):
        return Role.GAP
    if re.search("failure.counts?|(failures|bugs|defects|faults) per", prose, re.IGNORECASE):
        return Role.COUNT
    climbs = never_falls(values)
    if climbs and len(values) >= 6 and (numbered_last or not is_whole(values)):
        return Role.FAILURE_TIME
    if not is_whole(values):
        if climbs:
            raise survey.gaps_or_times_error(column, "has no heading")
        return Role.GAP
    readings = {"gap": "gaps between failures", "count": "counts per interval"}
    if climbs:
        readings = {"total": "running totals", "time": "failure times"} | readings
    raise SrnetsError(
        f"column {column + 1} has no heading, and may be {' or '.join(readings.values())}; say which with "
        f"{' or '.join(f'--{option}-column {column + 1}' for option in readings)}."
    )


def _set_casre_roles(survey: ColumnSurvey, chosen: bool) -> None:
    """Set the roles in a file of CASRE, a reliability tool. Such a file begins with the name of the unit.

    It has one of two forms. In the first, the columns are the failure's number, the gap and the severity. In
    the second, they are the interval's number, its count, its length and perhaps more.
    """
    number, second, third, *more = survey.numeric
    values, last = survey.values(second), survey.values(third)
    severities = bool(np.isin(last, range(1, 10)).all())
    gaps = not more and rises(survey.values(number)) and (severities or not is_whole(values))
    # A third column that is always 5, say, is as likely a length as a severity, so the user must choose.
    require(
        chosen or not (gaps and is_whole(values) and np.ptp(last) == 0 and last[0] != 1),
        "column 2 may be gaps between failures or counts per interval; say which with --gap-column 2 or "
        "--count-column 2 --gap-column 3.",
    )
    if gaps:
        survey.roles.update({number: Role.FAILURE_NUMBER, second: Role.GAP})
    else:
        survey.roles.update({number: Role.PERIOD, second: Role.NEW_COUNT, third: Role.LENGTH})
    if not chosen:
        survey.table.notes.form.append("CASRE's layout")
