"""This module repairs version names that a spreadsheet has damaged, by saving 2.10 as the number 2.1.

The damage is recognised from the dates: a "2.1" that comes after 2.9, in a file that has no 2.10, must be
2.10. `restored_release_names` repairs a table of release days, and `restored_versions` repairs a table of
bugs. The comments use 2.1 as their example, but the same goes for a "3.2" that comes after 3.19.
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
# A late bug is one that is filed under "2.1" after 2.9 has appeared. It may really belong to 2.1, because an
# old version still gets an occasional report. Version 2.2 is about as old, so it shows how many such reports
# to expect. The late bugs are therefore moved to 2.10 only if there are at least 3 of them, and more than
# three times as many as 2.2 has in the same period. Both limits were set by hand.
_FEWEST_LATE_BUGS, _LATE_RATIO = 3, 3


def restored_release_names(days: list[tuple[str, float]], notes: Notes) -> list[str]:
    """Return the name of each (name, release day) pair in `days`, with any lost zero restored.

    Each repair adds a warning to `notes`, under the topic `Concern.CONTEXT`, which covers release dates.
    """
    day_by_version = {version_key(name): day for name, day in days}
    names = []
    for name, day in days:
        restored_name = _with_zero(name)
        predecessor_day = day_by_version.get(version_key(_predecessor(name)), np.inf)
        if restored_name and version_key(restored_name) not in day_by_version and day > predecessor_day:
            notes.warn(
                Concern.CONTEXT,
                f"read the release {quoted(name)} as {restored_name}, because it follows "
                f"{_predecessor(name)} and a spreadsheet drops the last zero of a number",
            )
            name = restored_name
        names.append(name)
    return names


def may_have_lost_zeros(table: Table) -> bool:
    """Return whether any bug's version is a number with one decimal, such as "2.1", which could be 2.10."""
    columns = fields.columns_headed(table, fields.VERSION)
    return any(_with_zero(cell) for column in columns for cell in set(table.cells(column)))


def restored_versions(
    table: Table, project_rows: Array, creation_times: Array, end: float, release_days: Mapping[str, float]
) -> tuple[Table, dict[str, str]]:
    """Restore the lost zeros in the versions of one project's bugs.

    Args:
        table: The table of bugs, which may hold several projects.
        project_rows: The positions of this project's rows in the table.
        creation_times: The time at which each bug of the table was created, in seconds since 1970.
        end: The end of observation, in the same unit. Later bugs are repaired too, but are not used to decide
            whether a zero was lost.
        release_days: The time of each of the project's releases, by version name.

    Returns:
        The repaired table, and a mapping from old to new name for each version whose bugs were all renamed.
    """
    new_names: dict[str, str] = {}
    day_by_version = {version_key(name): day for name, day in release_days.items()}
    project_table = table if len(project_rows) == len(table) else table.take(project_rows)
    for column in fields.columns_headed(table, fields.VERSION):
        rows_by_name = {
            name: project_rows[rows] for name, rows in fields.rows_by_value(project_table, [column]).items()
        }
        bug_times_by_version = {
            version_key(name): creation_times[rows][creation_times[rows] <= end]
            for name, rows in rows_by_name.items()
        }
        for name, rows in rows_by_name.items():
            restored_name = _with_zero(name)
            if restored_name is None:
                continue
            cutoff = _renaming_cutoff(name, restored_name, bug_times_by_version, day_by_version)
            if cutoff is None:
                continue
            moved_rows = rows[creation_times[rows] > cutoff]
            table = _with_cells(table, column, moved_rows.tolist(), name, restored_name)
            new_names |= {name: restored_name} if len(moved_rows) == len(rows) else {}
            table.notes.warn(
                Concern.CONTEXT,
                f"read the version {quoted(name)} as {restored_name} in {counted(len(moved_rows), 'bug')} "
                f"that came after {_predecessor(name)}, because a spreadsheet drops the last zero of "
                "a number",
            )
    return table, new_names


def _renaming_cutoff(
    name: str,
    restored_name: str,
    bug_times_by_version: dict[VersionName, Array],
    day_by_version: dict[VersionName, float],
) -> float | None:
    """Return the time after which bugs filed under "2.1" belong to 2.10, or None if no zero was lost.

    Here `name` is "2.1" and `restored_name` is "2.10". The cutoff is the time of the first bug of 2.9. If
    2.10 is known to exist, because it has a release day, then the release day of 2.9 is accepted as a cutoff
    too, and the earlier of the two is used.
    """
    if version_key(restored_name) in bug_times_by_version:
        return None
    no_bugs, predecessor = np.empty(0), version_key(_predecessor(name))
    cutoff = bug_times_by_version.get(predecessor, no_bugs).min(initial=np.inf)
    if version_key(restored_name) in day_by_version:
        cutoff = min(cutoff, day_by_version.get(predecessor, np.inf))
    late_bugs, successor_late_bugs = (
        (bug_times_by_version.get(version_key(each), no_bugs) > cutoff).sum()
        for each in (name, _successor(name))
    )
    return (
        cutoff if late_bugs >= _FEWEST_LATE_BUGS and late_bugs > _LATE_RATIO * successor_late_bugs else None
    )


def _with_zero(name: str) -> str | None:
    """Return "2.10" for "2.1", and None for a name that cannot have lost a zero."""
    match = _NUMBER_WITH_ONE_DECIMAL.fullmatch(name)
    return f"{match[1]}.{match[2]}0" if match else None


def _predecessor(name: str) -> str:
    """Return "2.9" for "2.1", because 2.9 is the version just before 2.10."""
    return _NUMBER_WITH_ONE_DECIMAL.sub(lambda match: f"{match[1]}.{int(match[2]) * 10 - 1}", name)


def _successor(name: str) -> str:
    """Return "2.2" for "2.1"."""
    return _NUMBER_WITH_ONE_DECIMAL.sub(lambda match: f"{match[1]}.{int(match[2]) + 1}", name)


def _with_cells(table: Table, column: int, positions: Iterable[int], old: str, new: str) -> Table:
    """Return the table with `old` replaced by `new` in these rows of the column."""
    rows = list(table.rows)
    for position in positions:
        # A spreadsheet saves a cell that lists several versions as text, so that cell has lost no zeros.
        # Therefore only a cell that holds `old` alone is changed.
        if rows[position][column].strip() == old:
            rows[position] = [*rows[position][:column], new, *rows[position][column + 1 :]]
    return replace(table, rows=rows)
