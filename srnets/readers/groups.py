"""This module reads an export once, and makes a Reading for each version, priority, component or project.

An export is a file of issues that was saved from a tracker. A Reading is a failure history together with how
it was read. A time "on the clock" of a history counts from that history's start, in its unit.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array, Project
from srnets.history.versions import version_order
from srnets.readers import limits
from srnets.readers.cells.table import Concern, Notes
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.export import Export
from srnets.readers.files import opened
from srnets.readers.filters.selection import Selection, common_rows
from srnets.readers.reading import Paths, Reading
from srnets.readers.rows.bug_log import rows_within
from srnets.readers.rows.observation_window import elapsed
from srnets.readers.subset import Subset, TooFewFailures, require_two_failures, whole_reading
from srnets.storage.output import printable

_NO_VALUE = "(none)"


@dataclass(frozen=True)
class Group:
    """A Group is the rows of an export that share one value, such as one version.

    Attributes:
        name: The value, or "(none)" for the rows that have none.
        failures: The number of its failures.
        reading: Its reading, or None if it has too few failures or cannot be read.
        reason: Why it has no reading.
        found: When each of its bugs was created, in order, on the clock of the whole export's history.
        release_time: When its release day ends, on that clock. None if the day is unknown, or lies so long
            before the group's bugs that it is in doubt.
        open_bugs: How many of its bugs are open at the end; None if the export does not tell.
        warnings: The warnings about this group that the whole export's reading does not have.
    """

    name: str
    failures: int
    reading: Reading | None
    reason: str | None = None
    found: Array = field(default_factory=lambda: np.empty(0))
    release_time: float | None = None
    open_bugs: int | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class GroupedReading:
    """A GroupedReading is an export that has been read both whole and in groups.

    Attributes:
        whole: The reading of all groups together.
        column: The heading of the column that was grouped by.
        groups: The groups, in natural order: 1.9 comes before 1.10.
        shared: How many rows have several values in the column, and so are in several groups.
        by_version: Whether the groups are versions.
    """

    whole: Reading
    column: str
    groups: list[Group]
    shared: int = 0
    by_version: bool = False


def read_groups(path: Paths, by: str, **options: Any) -> GroupedReading:
    """Read an export whole, and once for each value of the column `by`.

    The history of every group ends when the history of the whole export does.
    """
    with opened(path, options) as export:
        table = export.table
        columns = fields.columns_called(table, str(by))
        members = _members(export, columns)
        require(
            len(members) <= limits.MAX_GROUPS,
            f"{table.label(columns[0])} has {len(members):,} values, more than the limit of "
            f"{limits.MAX_GROUPS} groups; give --by a column such as the version, or narrow it with --where.",
        )
        if fields.mentions_versions(table, columns[0]):
            for name, spellings in fields.spellings_by_value(table, columns).items():
                if len(spellings) > 1 and name in members:
                    table.notes.warn(Concern.CHOICE, fields.one_version_note(spellings))
        whole = whole_reading(export)
        if not whole.history.failures:
            doubts = " ".join(table.notes.warnings(Concern.FILTER))
            raise SrnetsError(f"there is no bug to put into groups; check the filter. {doubts}")
        groups = [
            _group(whole, printable(name), _selection_of(export, columns, name, rows))
            for name, rows in members.items()
        ]
        counted = [common_rows(rows, export.selection.rows) for rows in members.values()]
        shared = int((np.bincount(np.concatenate([np.empty(0, int), *counted])) > 1).sum())
        heading = table.headings[columns[0]] or table.label(columns[0])
        return GroupedReading(whole, heading, groups, shared, fields.holds_versions(table, columns[0]))


def read_projects(path: Paths, **options: Any) -> dict[str, tuple[Reading, Project]]:
    """Return the Reading and the Project of each project of an export that has enough bugs.

    An export of one project has the name "". Each `Project` has every version, and also the release days
    after the end of observation. It serves to cut out the history of each release. A model must not see it.
    """
    with opened(path, options) as export:
        whole, projects = whole_reading(export), export.context.rows_by_project()
        require_two_failures(whole.history)
        if export.log is None:
            return {"": (whole, Project())}
        found = {}
        for name, rows in projects.items():
            selection = replace(
                export.selection, release_rows=common_rows(export.selection.release_rows, rows)
            )
            reading = whole if len(projects) == 1 else _group(whole, printable(name), selection).reading
            if reading and reading.source:
                all_versions, window = replace(selection, versions=()), reading.source.window
                _, project = export.context.day_and_project(reading.history, all_versions, window, Notes())
                found[name] = reading, project
        return found


def _members(export: Export, columns: list[int]) -> dict[str, Array]:
    """Return the rows of each value of the columns, with the values in natural order.

    A value is included if any of its rows passes --where. All of its rows are then returned.
    """
    members = fields.rows_by_value(export.table, columns)
    has_value = np.zeros(len(export.table), dtype=bool)
    for rows in members.values():
        has_value[rows] = True
    if len(rest := np.flatnonzero(~has_value)):
        members[_NO_VALUE] = np.union1d(rest, members.get(_NO_VALUE, rest))
    # Names that are no versions, such as components, sort by their words first.
    versions = fields.mentions_versions(export.table, columns[0])
    names = sorted(members, key=version_order if versions else fields.natural_order)
    names.sort(key=_NO_VALUE.__eq__)
    return {name: members[name] for name in names if len(common_rows(members[name], export.selection.rows))}


def _selection_of(export: Export, columns: list[int], name: str, rows: Array) -> Selection:
    """Return the user's selection, narrowed to the rows of one group."""
    table, whole = export.table, export.selection
    heading = table.headings[columns[0]] or table.label(columns[0])
    words = Notes.shown(f"{heading} is {'empty' if name == _NO_VALUE else name}")
    if not fields.holds_versions(table, columns[0]):
        return whole.narrowed(rows, words)
    return replace(
        whole,
        release_rows=common_rows(whole.release_rows, rows),
        versions=() if name == _NO_VALUE else (name,),
        version_columns=tuple(columns),
        release_filters=(words, *whole.release_filters),
    )


def _group(whole: Reading, name: str, selection: Selection) -> Group:
    """Return the Group of the selected rows. If they cannot be read, the Group says why."""
    assert whole.source is not None
    subset, notes = whole.source.with_own_start(selection, f"{whole.source.name}, {name}"), Notes()
    export, rows = subset.export, selection.rows
    # If a group's failure times are interleaved with those of other groups, all come from one test, so the
    # group gets the end of the whole history. An unbroken block of rows may be a test of its own, and keeps
    # its own end.
    if export.log is None and whole.history.kind == "events" and rows[-1] - rows[0] >= len(rows):
        options = replace(export.options, end=repr(whole.history.end))
        subset = replace(subset, export=replace(export, options=options))
    try:
        reading = subset.reading(notes)
        require_two_failures(reading.history)
        group = Group(name, reading.history.failures, reading)
    except TooFewFailures as error:
        group = Group(name, error.failures, None, error.cause)
    except SrnetsError as error:
        group = Group(name, 0, None, printable(str(error)).partition(";")[0])
    group = replace(group, warnings=[each for each in notes.warnings() if each not in whole.warnings])
    return _with_dates(group, subset, whole)


def _with_dates(group: Group, subset: Subset, whole: Reading) -> Group:
    """Add the fields of a group that only a bug log can give."""
    log, window = subset.export.log, whole.source.window if whole.source else None
    if log is None or window is None:
        return group
    rows, unit = rows_within(log, subset.selection.rows, window), whole.history.unit
    day = None if subset.warn_if_day_too_early(Notes()) else subset.release_day()
    return replace(
        group,
        found=np.sort(elapsed(log.found[rows], window.start, unit)),
        release_time=None if day is None else elapsed(day, window.start, unit),
        open_bugs=None if log.fixed is None else int((~(log.fixed[rows] <= window.end)).sum()),
    )
