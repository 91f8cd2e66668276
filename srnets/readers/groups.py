"""One reading for each version, priority or component of an export."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import UNIT_LENGTHS, Array, FailureHistory, Project
from srnets.readers import limits
from srnets.readers.cells.dates import seconds_of
from srnets.readers.cells.table import Notes
from srnets.readers.columns.tracker_fields import columns_called, holds_versions, rows_by_value
from srnets.readers.export import Export, TooFewFailures, opened
from srnets.readers.reading import Paths, Reading
from srnets.readers.releases.context import Choice
from srnets.readers.rows.observation_window import elapsed
from srnets.storage.output import printable

_NO_VALUE = "(none)"


@dataclass(frozen=True)
class Group:
    """Either a `reading`, or the `reason` why the group has none.

    When its bugs were `found`, and its `release_time`, are on the clock of the whole export's history.
    """

    name: str
    failures: int
    reading: Reading | None
    reason: str | None = None
    found: Array = field(default_factory=lambda: np.empty(0))
    release_time: float | None = None


@dataclass(frozen=True)
class GroupedReading:
    """`shared` rows have several values in `column`, and are in the group of each."""

    whole: Reading
    column: str
    groups: list[Group]
    shared: int = 0
    by_version: bool = False


def read_groups(path: Paths, by: str, **options: Any) -> GroupedReading:
    """Read an export once, whole and for each value of the column `by`. Bugs are observed to its end."""
    with opened(path, options) as export:
        columns = columns_called(export.table, str(by))
        members = rows_by_value(export.table, columns)
        everything = np.arange(len(export.table))
        if len(rest := np.setdiff1d(everything, np.concatenate([everything[:0], *members.values()]))):
            members[_NO_VALUE] = np.union1d(rest, members.get(_NO_VALUE, rest))
        chosen = everything if export.choice.own is None else export.choice.own
        is_chosen = np.isin(everything, chosen)
        rows = {
            name: own
            for name in sorted(members, key=_natural)
            if len(own := members[name][is_chosen[members[name]]])
        }
        require(
            len(rows) <= limits.MAX_GROUPS,
            f"{export.table.label(columns[0])} has {len(rows):,} values, more than the limit of "
            f"{limits.MAX_GROUPS} groups; give --by a column such as the version, or narrow it with --where.",
        )
        whole = export.whole()
        by_version = holds_versions(export.table, columns[0])
        if by_version:
            export = replace(export, context=replace(export.context, version_columns=columns))
        groups = []
        for name, own in rows.items():
            choice = Choice(own, export.choice.versions, members[name])
            if by_version:
                choice = Choice(own, () if name == _NO_VALUE else (name,))
            part = replace(export, choice=choice)
            groups.append(_placed(_group(part, printable(name), own, whole), part, whole.history))
        shared = int((np.bincount(np.concatenate(list(rows.values()))) > 1).sum())
        heading = export.table.headings[columns[0]] or export.table.label(columns[0])
        return GroupedReading(whole, heading, groups, shared, by_version)


def read_projects(path: Paths, **options: Any) -> dict[str, tuple[Reading, Project]]:
    """Each project that is large enough to read, under "" if it is the only one.

    Its `Project` has every version, and also the release days after the end: it is for cutting
    histories from, not for a model to see.
    """
    with opened(path, options) as export:
        whole, projects = export.whole(), export.context.rows_by_project()
        if export.log is None:
            return {"": (whole, Project())}
        found = {}
        for name, rows in projects.items():
            own = rows if export.choice.own is None else np.intersect1d(rows, export.choice.own)
            if not len(own):
                continue
            part = replace(export, choice=Choice(own, export.choice.versions))
            reading = whole if len(projects) == 1 else _group(part, printable(name), own, whole).reading
            if reading:
                _, project = export.context.day_and_project(reading.history, Choice(own), Notes())
                found[name] = reading, project
        return found


def _natural(name: str) -> tuple[bool, list[str]]:
    """1.2 comes before 1.10."""
    parts = re.split(r"(\d+)", name.casefold())
    return name == _NO_VALUE, [part.zfill(20) if part.isdigit() else part for part in parts]


def _placed(group: Group, part: Export, whole: FailureHistory) -> Group:
    if part.log is None or whole.start is None:
        return group
    start = seconds_of(whole.start)
    found = np.sort(elapsed(part.log.found[part.choice.own], start, whole.unit))
    day = part.context.release_day(part.choice, start + whole.end * UNIT_LENGTHS[whole.unit].total_seconds())
    time = None if day is None else elapsed(day, start, whole.unit)
    return replace(group, found=found[(found >= 0) & (found <= whole.end)], release_time=time)


def _group(export: Export, name: str, rows: Array, whole: Reading) -> Group:
    part = export
    if export.log is None:
        table = replace(export.table.take(rows), unfiltered=export.table.unfiltered or export.table)
        part = replace(export, table=table)
        # Failures among those of other groups share their clock; a block of rows may have its own.
        if whole.history.kind == "events" and rows[-1] - rows[0] >= len(rows):
            part = replace(part, options=replace(part.options, end=repr(whole.history.end)))
    try:
        reading = part.reading(f"{export.name}, {name}", Notes())
    except TooFewFailures as error:
        return Group(name, error.failures, None, error.cause)
    except SrnetsError as error:
        return Group(name, 0, None, printable(str(error)).partition(";")[0])
    return Group(name, reading.history.failures, replace(reading, all_fixed=whole.all_fixed))
