"""This module repairs version names that a spreadsheet has damaged, by saving 2.10 as the number 2.1.

The damage shows in the order in time. A "2.1" that comes after 2.9, in a file that has no 2.10, is 2.10.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from srnets.history import Array
from srnets.history.versions import VersionName, version_key
from srnets.readers.cells.table import Concern, Notes, Table, counted, quoted
from srnets.readers.columns import tracker_fields as fields

_NUMBER_WITH_ONE_DECIMAL = re.compile(r"(\d+)[.,]([1-9])")
# An old version still gets an occasional report. So late bugs of "2.1" are moved to 2.10 only if there are at
# least 3, and over three times as many as 2.2 has in the same period. Both limits were set by judgement.
_FEWEST_LATE_BUGS, _LATE_RATIO = 3, 3


def restored_release_names(days: list[tuple[str, float]], notes: Notes) -> list[str]:
    """Return the names of a release table's (name, day) rows, with lost zeros restored."""
    day_by_version = {version_key(name): day for name, day in days}
    names = []
    for name, day in days:
        full, before = _with_zero(name), day_by_version.get(version_key(_predecessor(name)), np.inf)
        if full and version_key(full) not in day_by_version and day > before:
            notes.warn(
                Concern.CONTEXT,
                f"took the release {quoted(name)} that follows {_predecessor(name)} for {full}, since a "
                "spreadsheet drops the last zero",
            )
            name = full
        names.append(name)
    return names


def may_have_lost_zeros(table: Table) -> bool:
    """Return whether any bug's version has a single digit after its only dot."""
    columns = fields.columns_headed(table, fields.VERSION)
    return any(_with_zero(cell) for column in columns for cell in set(table.cells(column)))


def restored_versions(
    table: Table, project_rows: Array, found: Array, end: float, release_days: Mapping[str, float]
) -> tuple[Table, dict[str, str]]:
    """Restore the lost zeros in one project's rows.

    `found` has the time at which each row of the table was created, in seconds since 1970. Only bugs up to
    `end` are used as evidence. Return the new table, and a mapping from old to new name for each version
    whose bugs were all moved.
    """
    renamed: dict[str, str] = {}
    days = {version_key(name): day for name, day in release_days.items()}
    own = table if len(project_rows) == len(table) else table.take(project_rows)
    for column in fields.columns_headed(table, fields.VERSION):
        rows_by_name = {
            name: project_rows[rows] for name, rows in fields.rows_by_value(own, [column]).items()
        }
        known = {version_key(name): found[rows][found[rows] <= end] for name, rows in rows_by_name.items()}
        for name, rows in rows_by_name.items():
            full = _with_zero(name)
            if full is None or (since := _renamed_since(name, full, known, days)) is None:
                continue
            moved = rows[found[rows] > since]
            table = _with_cells(table, column, moved.tolist(), name, full)
            renamed |= {name: full} if len(moved) == len(rows) else {}
            table.notes.warn(
                Concern.CONTEXT,
                f"took {quoted(name)} for {full} in {counted(len(moved), 'bug')} that came after "
                f"{_predecessor(name)}, since a spreadsheet drops the last zero",
            )
    return table, renamed


def _renamed_since(
    name: str, full: str, found: dict[VersionName, Array], days: dict[VersionName, float]
) -> float | None:
    """Return the time after which the bugs of "2.1" are those of "2.10", or None if nothing shows that.

    It is the time of the first bug of 2.9. If the release days list 2.10, the release of 2.9 is taken where
    that is earlier.
    """
    if version_key(full) in found:
        return None
    none, before = np.empty(0), version_key(_predecessor(name))
    since = found.get(before, none).min(initial=np.inf)
    if version_key(full) in days:
        since = min(since, days.get(before, np.inf))
    late, late_of_next = (
        (found.get(version_key(each), none) > since).sum() for each in (name, _successor(name))
    )
    return since if late >= _FEWEST_LATE_BUGS and late > _LATE_RATIO * late_of_next else None


def _with_zero(name: str) -> str | None:
    """Return "2.10" for "2.1", and None for a name that cannot have lost a zero."""
    match = _NUMBER_WITH_ONE_DECIMAL.fullmatch(name)
    return f"{match[1]}.{match[2]}0" if match else None


def _predecessor(name: str) -> str:
    """Return "2.9" for "2.1": the version before the one that `name` may stand for."""
    return _NUMBER_WITH_ONE_DECIMAL.sub(lambda match: f"{match[1]}.{int(match[2]) * 10 - 1}", name)


def _successor(name: str) -> str:
    """Return "2.2" for "2.1"."""
    return _NUMBER_WITH_ONE_DECIMAL.sub(lambda match: f"{match[1]}.{int(match[2]) + 1}", name)


def _with_cells(table: Table, column: int, positions: Iterable[int], old: str, new: str) -> Table:
    """Return the table with `old` replaced by `new` in these rows of the column."""
    rows = list(table.rows)
    for position in positions:
        # A spreadsheet keeps a list of several versions as text, with its zeros, so such a cell is not
        # changed.
        if rows[position][column].strip() == old:
            rows[position] = [*rows[position][:column], new, *rows[position][column + 1 :]]
    return replace(table, rows=rows)
