"""One reading for each version, priority or component of an export."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any
from unicodedata import normalize

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array
from srnets.readers import limits
from srnets.readers.cells.table import Notes, Table
from srnets.readers.columns.tracker_fields import columns_called, values_by_cell
from srnets.readers.reading import Export, Paths, Reading, TooFewFailures, opened
from srnets.storage.output import printable

_NO_VALUE = "(none)"


@dataclass(frozen=True)
class Group:
    """Either a `reading`, or the `reason` why the group has none."""

    name: str
    failures: int
    reading: Reading | None
    reason: str | None = None


@dataclass(frozen=True)
class GroupedReading:
    """`shared` rows have several values in `column`, and are in the group of each."""

    whole: Reading
    column: str
    groups: list[Group]
    shared: int = 0


def read_groups(path: Paths, by: str, **options: Any) -> GroupedReading:
    """Read an export once, whole and for each value of the column `by`. Bugs are observed to its end."""
    with opened(path, options) as export:
        columns = columns_called(export.table, str(by))
        members = _rows_by_value(export.table, columns)
        require(
            len(members) <= limits.MAX_GROUPS,
            f"{export.table.label(columns[0])} has {len(members):,} values, more than the limit of "
            f"{limits.MAX_GROUPS} groups; give --by a column such as the version, or narrow it with --where.",
        )
        whole = export.whole()
        rows = {name: np.array(sorted(members[name])) for name in sorted(members, key=_natural)}
        groups = [_group(export, printable(name), rows[name], whole) for name in rows]
        shared = int((np.bincount(np.concatenate(list(rows.values()))) > 1).sum())
        heading = export.table.headings[columns[0]] or export.table.label(columns[0])
        return GroupedReading(whole, heading, groups, shared)


def _rows_by_value(table: Table, columns: list[int]) -> dict[str, set[int]]:
    members: dict[str, set[int]] = defaultdict(set)
    for column in columns:
        values = {
            cell: [normalize("NFC", " ".join(value.split())) for value in found]
            for cell, found in values_by_cell(table, column).items()
        }
        for at, cell in enumerate(table.cells(column)):
            for value in values[cell]:
                members[value].add(at)
    if rest := set(range(len(table))).difference(*members.values()):
        members[_NO_VALUE] |= rest
    return members


def _natural(name: str) -> tuple[bool, list[str]]:
    """1.2 comes before 1.10."""
    parts = re.split(r"(\d+)", name.casefold())
    return name == _NO_VALUE, [part.zfill(20) if part.isdigit() else part for part in parts]


def _group(export: Export, name: str, rows: Array, whole: Reading) -> Group:
    if export.log is None:
        table = replace(export.table.take(rows), unfiltered=export.table.unfiltered or export.table)
        part = replace(export, table=table)
        # Failures among those of other groups share their clock; a block of rows may have its own.
        if whole.history.kind == "events" and rows[-1] - rows[0] >= len(rows):
            part = replace(part, options=replace(part.options, end=repr(whole.history.end)))
    else:
        part = replace(export, log=export.log.take(rows))
    try:
        reading = part.reading(f"{export.name}, {name}", Notes())
    except TooFewFailures as error:
        return Group(name, error.failures, None, error.cause)
    except SrnetsError as error:
        return Group(name, 0, None, printable(str(error)).partition(";")[0])
    return Group(name, reading.history.failures, replace(reading, all_fixed=whole.all_fixed))
