"""This module reads an export once, and makes a Reading for each version, priority, component or project.

An export is a file of issues that was saved from an issue tracker. A Reading is a failure history together
with an account of how it was read. `read_groups` implements the option --by, and `read_projects` reads an
export as training data. Both respect the filters of --where.

A bug log is an export with one dated row for each bug. Other files have counts or failure times, and their
`Export.log` is None.

A Selection is a choice of an export's rows. Its `release_rows` are those of the chosen version and project,
and its `rows` are those that also pass the other filters. A Subset is an export with a Selection and, for a
bug log, a `window`: the period of observation. A Reading's `source` is the Subset that it was read from.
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
from srnets.readers.files import open_export
from srnets.readers.filters.selection import Selection, common_rows
from srnets.readers.reading import Paths, Reading
from srnets.readers.rows.bug_log import rows_within
from srnets.readers.rows.observation_window import elapsed
from srnets.readers.subset import Subset, TooFewFailures, reading_of_selected_rows, require_two_failures
from srnets.storage.output import printable

_NO_VALUE = "(none)"


@dataclass(frozen=True)
class Group:
    """A Group is the rows of an export that share one value, such as one version.

    Attributes:
        name: The value, or "(none)" for the rows that have no value.
        failures: The number of the group's failures.
        reading: The group's reading, or None if it has too few failures or cannot be read.
        reason: If `reading` is None, a phrase that says why.
        found: The sorted times at which the group's bugs were created. They count from the start of the
            whole export's history, in its unit, so that groups can be compared. Only a bug log has them.
        release_time: The end of the group's release day, counted like `found`. It is None if the day is
            unknown, or seems wrong because it lies long before nearly all of the group's bugs.
        open_bugs: How many of the group's bugs are open at the end of observation, or None if the export
            does not say when bugs were resolved.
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
    """Read all rows of an export together, and also the rows of each value of the column `by`.

    `options` are the reader's options, such as `where`. In a bug log, the history of every group ends at the
    same time as the history of the whole export.
    """
    with open_export(path, options) as export:
        table = export.table
        columns = fields.columns_called(table, str(by))
        rows_by_group = _rows_by_group(export, columns)
        require(
            len(rows_by_group) <= limits.MAX_GROUPS,
            f"{table.label(columns[0])} has {len(rows_by_group):,} values, more than the limit of "
            f"{limits.MAX_GROUPS} groups; give --by a column such as the version, or narrow it with --where.",
        )
        # `mentions_versions` accepts any heading with a word such as "version". `holds_versions`, below,
        # accepts only the known headings of the affected version and the fix version.
        if fields.mentions_versions(table, columns[0]):
            for name, spellings in fields.spellings_by_value(table, columns).items():
                if len(spellings) > 1 and name in rows_by_group:
                    table.notes.warn(Concern.CHOICE, fields.one_version_note(spellings))
        whole = reading_of_selected_rows(export)
        if not whole.history.failures:
            filter_warnings = " ".join(table.notes.warnings(Concern.FILTER))
            raise SrnetsError(f"there is no bug to put into groups; check the filter. {filter_warnings}")
        groups = [
            _read_group(whole, printable(name), _selection_of(export, columns, name, rows))
            for name, rows in rows_by_group.items()
        ]
        selected_rows_by_group = [common_rows(rows, export.selection.rows) for rows in rows_by_group.values()]
        groups_per_row = np.bincount(np.concatenate([np.empty(0, int), *selected_rows_by_group]))
        shared = int((groups_per_row > 1).sum())
        heading = table.headings[columns[0]] or table.label(columns[0])
        return GroupedReading(whole, heading, groups, shared, fields.holds_versions(table, columns[0]))


def read_projects(path: Paths, **options: Any) -> dict[str, tuple[Reading, Project]]:
    """Map the name of each project in an export to its Reading and its Project.

    Projects with too few bugs are left out. If the export has only one project, its key is "".

    Each Project lists every version with its bugs, so that the caller can build a history for each release.
    It includes release days after the end of observation, so it would reveal the future if given to a model.
    """
    with open_export(path, options) as export:
        whole, rows_by_project = reading_of_selected_rows(export), export.context.rows_by_project()
        require_two_failures(whole.history)
        if export.log is None:
            return {"": (whole, Project())}
        results = {}
        for name, rows in rows_by_project.items():
            selection = replace(
                export.selection, release_rows=common_rows(export.selection.release_rows, rows)
            )
            reading = (
                whole if len(rows_by_project) == 1 else _read_group(whole, printable(name), selection).reading
            )
            if reading and reading.source:
                selection_of_all_versions, window = replace(selection, versions=()), reading.source.window
                _, project = export.context.day_and_project(
                    reading.history, selection_of_all_versions, window, Notes()
                )
                results[name] = reading, project
        return results


def _rows_by_group(export: Export, columns: list[int]) -> dict[str, Array]:
    """Map each value of the columns to the positions of its rows, with the values in natural order.

    A value is left out if none of its rows passes --where. Otherwise all of its rows are returned, including
    rows that do not pass.
    """
    rows_by_group = fields.rows_by_value(export.table, columns)
    has_value = np.zeros(len(export.table), dtype=bool)
    for rows in rows_by_group.values():
        has_value[rows] = True
    if len(rows_without_value := np.flatnonzero(~has_value)):
        rows_by_group[_NO_VALUE] = np.union1d(
            rows_without_value, rows_by_group.get(_NO_VALUE, rows_without_value)
        )
    # Versions are sorted by their numbers first, and other names, such as components, by their text.
    are_versions = fields.mentions_versions(export.table, columns[0])
    names = sorted(rows_by_group, key=version_order if are_versions else fields.natural_order)
    # The sort is stable, so this only moves "(none)" to the end.
    names.sort(key=_NO_VALUE.__eq__)
    return {
        name: rows_by_group[name]
        for name in names
        if len(common_rows(rows_by_group[name], export.selection.rows))
    }


def _selection_of(export: Export, columns: list[int], name: str, rows: Array) -> Selection:
    """Return the rows that the user selected with --where, narrowed to the `rows` of the group `name`."""
    table, user_selection = export.table, export.selection
    heading = table.headings[columns[0]] or table.label(columns[0])
    filter_in_words = Notes.printable_line(f"{heading} is {'empty' if name == _NO_VALUE else name}")
    if not fields.holds_versions(table, columns[0]):
        return user_selection.narrowed(rows, filter_in_words)
    # The selection also records the version's name, so that its release day can be looked up.
    return replace(
        user_selection,
        release_rows=common_rows(user_selection.release_rows, rows),
        versions=() if name == _NO_VALUE else (name,),
        version_columns=tuple(columns),
        release_filters=(filter_in_words, *user_selection.release_filters),
    )


def _read_group(whole: Reading, name: str, selection: Selection) -> Group:
    """Return the Group of the selected rows. If they cannot be read, the Group says why."""
    assert whole.source is not None
    # In a bug log, the group's observation starts at its own first bug, unless --start is given.
    subset, notes = whole.source.with_own_start(selection, f"{whole.source.name}, {name}"), Notes()
    export, rows = subset.export, selection.rows
    # This concerns a file of failure times that is not a bug log. If the group's rows are interleaved with
    # the rows of other groups, all groups come from one test run, so the group's observation ends when the
    # whole history ends. A group of consecutive rows may be a separate test run, and keeps its own end.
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
        # An error message has the form "problem; advice". Only the problem is kept.
        group = Group(name, 0, None, printable(str(error)).partition(";")[0])
    group = replace(group, warnings=[each for each in notes.warnings() if each not in whole.warnings])
    return _with_bug_log_fields(group, subset, whole)


def _with_bug_log_fields(group: Group, subset: Subset, whole: Reading) -> Group:
    """Return the group with `found`, `release_time` and `open_bugs` filled in, if the export is a bug log."""
    log, window = subset.export.log, whole.source.window if whole.source else None
    if log is None or window is None:
        return group
    rows, unit = rows_within(log, subset.selection.rows, window), whole.history.unit
    # A release day long before nearly all of the bugs seems wrong. A throwaway `Notes` takes the warning.
    release_day = None if subset.warn_if_day_too_early(Notes()) else subset.release_day()
    # An unresolved bug has NaN in `log.fixed`. Negating "<=" counts it as open, which ">" would not do.
    return replace(
        group,
        found=np.sort(elapsed(log.found[rows], window.start, unit)),
        release_time=None if release_day is None else elapsed(release_day, window.start, unit),
        open_bugs=None if log.fixed is None else int((~(log.fixed[rows] <= window.end)).sum()),
    )
