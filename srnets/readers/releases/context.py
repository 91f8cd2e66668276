"""This module adds to a history its release day, and the project's other releases with their bugs.

A history is the record of the bugs to forecast, usually those of one release. The release day and the other
releases are called its context, and a model may use them as further input. readers/export.py creates one
Context for each export, which is a file of issues that was saved from a bug tracker. Each history that is
read from the export then gets its context from `Context.added_to`.

A Selection holds the rows of the export that the user chose with --where. Its `release_rows` are those of the
chosen version and project, its `filtered_rows` pass the other filters, and its `rows` are in both sets.

A release day is stored as the midnight that ends it. Times are in seconds since 1970, except those "on the
history's clock", which count from the history's start in the history's unit.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from srnets.errors import SrnetsError
from srnets.history import UNIT_LENGTHS, Array, FailureHistory, Fixes, Project, Release
from srnets.history.versions import same_versions, version_key
from srnets.readers.cells.dates import seconds_of
from srnets.readers.cells.table import Concern, Notes, Table, listed, quoted
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.filters.selection import Selection
from srnets.readers.releases.release_days import ReleaseDay, days_of_project, only_our_releases
from srnets.readers.rows.bug_log import BugLog, Window
from srnets.storage.output import printable


@dataclass(frozen=True)
class Context:
    """A Context holds an export's bugs of all versions, and the release days that are known.

    Attributes:
        name: The export's file name. It is used as the project's name if no column names the project.
        table: The export's rows.
        log: When each row's bug was found and fixed, or None if the rows are not single bugs.
        user_days: The release days from --releases. They override `export_days`.
        export_days: The release days that the export itself states.
    """

    name: str
    table: Table
    log: BugLog | None
    user_days: list[ReleaseDay]
    export_days: list[ReleaseDay]
    # These two fields are caches.
    _rows_by_version: dict[tuple[int, ...], dict[str, Array]] = field(default_factory=dict, repr=False)
    _last_project: dict[tuple[object, ...], tuple[Array, Project]] = field(default_factory=dict, repr=False)

    def rows_by_version(self, columns: tuple[int, ...]) -> dict[str, Array]:
        """Return the row indices of each version that is named in `columns`.

        If `columns` is empty, the export's version columns are found automatically.
        """
        if columns not in self._rows_by_version:
            version_columns = list(columns) or fields.version_columns(self.table)
            self._rows_by_version[columns] = fields.rows_by_value(self.table, version_columns)
        return self._rows_by_version[columns]

    def rows_by_project(self) -> dict[str, Array]:
        """Return the row indices of each project by name. If there is only one project, its name is ""."""
        name_columns, project_ids = self._project_of_each_row
        row_groups = (np.flatnonzero(project_ids == project_id) for project_id in np.unique(project_ids))
        return {name_columns[0][rows[0]] if project_ids.any() else "": rows for rows in row_groups}

    def days_of_project_at(self, row: int) -> dict[str, float]:
        """Return the release day of each version of the project that this row belongs to."""
        project_names = [
            name_column[row] for name_column in self._project_of_each_row[0] if name_column[row]
        ] or [self.name.partition(".")[0]]
        export_days = self._days_by_version(self.export_days, project_names, (), Notes())
        return export_days | self._days_by_version(self.user_days, project_names, (), Notes())

    def added_to(
        self, history: FailureHistory, selection: Selection, window: Window | None, notes: Notes
    ) -> FailureHistory:
        """Return the history with its `version`, `release_time` and `project` set, as far as they are known.

        Args:
            history: The history of the selected rows.
            selection: The rows that the history was made from.
            window: The times at which the history starts and ends. If None, they are taken from the history.
            notes: The collector of warnings for the user.
        """
        if not (self.user_days or self.export_days or (selection.versions and self.log)):
            return history
        release_time, project = self.day_and_project(history, selection, window, notes)
        # `project.dated` lists the releases whose release day is known.
        if not (selection.versions or project.dated):
            return history
        # The names come from the user's file, so any control characters in them are escaped.
        version = printable(", ".join(selection.versions)) or None
        return replace(history, version=version, release_time=release_time, project=project)

    def day_and_project(
        self, history: FailureHistory, selection: Selection, window: Window | None, notes: Notes
    ) -> tuple[float | None, Project]:
        """Return the selection's release day, and a Project with all the releases that were not selected.

        Both are on the history's clock. The project includes release days that lie after the history's end.
        """
        # `history.week` is None if the history's unit of time cannot be converted to weeks.
        if history.start is None or history.week is None:
            raise SrnetsError(
                "--releases needs a calendar, but this history has no dates; give its first day with "
                "--start, and its unit of time with --unit."
            )
        unit_seconds = UNIT_LENGTHS[history.unit].total_seconds()
        start, end = window or (
            seconds_of(history.start),
            seconds_of(history.start) + history.end * unit_seconds,
        )
        release_day, project = self.day_and_project_as_timestamps(selection, end, notes)
        selected_versions = same_versions(
            selection.versions, [release.version for release in project.releases]
        ).values()
        rest_of_project = project.with_releases(
            each for each in project.releases if each.version not in selected_versions
        )
        release_time = None if release_day is None else (release_day - start) / unit_seconds
        return release_time, rest_of_project.on_clock(start, unit_seconds)

    def day_and_project_as_timestamps(
        self, selection: Selection, end: float, notes: Notes
    ) -> tuple[float | None, Project]:
        """Return the selection's release day and its whole project, with times in seconds since 1970.

        The project includes only the bugs and fixes up to `end`, which is the end of observation.
        """
        project_ids, project_names = self._selected_projects(selection, end, notes)
        # With `--by version`, this method is called once for each version, and each call needs the same
        # Project. So the last Project is cached and shared, which saves memory.
        key = (project_ids, tuple(project_names), selection.version_columns, id(selection.filtered_rows), end)
        if key not in self._last_project:
            self._last_project.clear()
            # The key contains id(selection.filtered_rows). The cache keeps a reference to that array, because
            # Python could otherwise free it and reuse its id for another array.
            project = self._build_project(selection, project_ids, project_names, end, notes)
            self._last_project[key] = selection.filtered_rows, project
        _, project = self._last_project[key]
        day_by_version = {
            release.version: release.time for release in project.releases if release.time is not None
        }
        return self._selected_release_day(selection, day_by_version, project_names, end, notes), project

    @cached_property
    def _project_of_each_row(self) -> tuple[list[list[str]], Array]:
        """This pair holds the name of each row's project, and an integer id for that project, from 0.

        An export may name the project in several columns, such as 'Project' and the prefix of 'Issue key'. So
        the names are indexed as [column][row].
        """
        name_columns = fields.project_names(self.table)
        if not name_columns or len(set(name_columns[0])) == 1:
            return name_columns, np.zeros(len(self.table), dtype=int)
        return name_columns, np.unique(name_columns[0], return_inverse=True)[1]

    def _selected_projects(
        self, selection: Selection, end: float, notes: Notes
    ) -> tuple[tuple[int, ...], list[str]]:
        """Return the ids and all names of the projects in the selection, the project with most bugs first.

        The user is warned if there are several projects. If no column names a project, the file's name is
        used.
        """
        name_columns, project_ids = self._project_of_each_row
        # If no row passes all filters, use the rows of the chosen release, or else all rows.
        fallback_rows = (selection.rows, selection.release_rows, np.arange(len(project_ids)))
        rows = next(rows for rows in fallback_rows if len(rows))
        if self.log is not None and (is_found_by_end := self.log.found[rows] <= end).any():
            rows = rows[is_found_by_end]
        bug_counts = np.bincount(project_ids[rows])
        selected_ids = tuple(
            int(project_id) for project_id in np.argsort(-bug_counts) if bug_counts[project_id]
        )
        first_rows = [rows[project_ids[rows] == project_id][0] for project_id in selected_ids]
        quoted_names = [
            quoted(name_columns[0][row]) for row in first_rows if name_columns and name_columns[0][row]
        ]
        if len(quoted_names) > 1:
            has_project_column = fields.columns_headed(self.table, fields.PROJECT)
            notes.warn(
                Concern.CONTEXT,
                f"these bugs are of {len(quoted_names)} projects, {listed(quoted_names)}, "
                "whose releases may differ; "
                + ("give --where project=NAME" if has_project_column else "export only one"),
            )
        names = [name_column[row] for row in first_rows for name_column in name_columns if name_column[row]]
        return selected_ids, names or [self.name.partition(".")[0]]

    def _build_project(
        self,
        selection: Selection,
        project_ids: tuple[int, ...],
        project_names: list[str],
        end: float,
        notes: Notes,
    ) -> Project:
        """Return one Project with the releases and the bugs of the projects in `project_ids`.

        Only the bugs that were found by `end` and pass the selection's filters are included. Filters on the
        version are not applied, but a filter such as one on the priority is.
        """
        in_project = np.isin(self._project_of_each_row[1], project_ids)
        rows_by_version = self.rows_by_version(selection.version_columns)
        versions = [name for name, rows in rows_by_version.items() if in_project[rows].any()]
        day_by_version = self._days_by_version(self.export_days, project_names, versions, notes)
        day_by_version |= self._days_by_version(
            self.user_days, project_names, [*day_by_version, *versions], notes, only_releases=True
        )
        releases = {name: Release(name, day) for name, day in day_by_version.items()}
        if self.log is None:
            return Project(tuple(releases.values()))
        is_included = np.zeros(len(self.table), dtype=bool)
        is_included[selection.filtered_rows] = True
        is_included &= in_project & (self.log.found <= end)
        for name in versions:
            if len(rows := rows_by_version[name][is_included[rows_by_version[name]]]):
                releases[name] = _release(name, day_by_version.get(name), self.log, rows, end)
        return Project(tuple(releases.values()), self.log.found[is_included])

    def _days_by_version(
        self,
        days: list[ReleaseDay],
        project_names: list[str],
        versions: Iterable[str],
        notes: Notes,
        only_releases: bool = False,
    ) -> dict[str, float]:
        """Return the project's release days by version, with each version spelt as the export spells it.

        Args:
            days: The release days to choose from, which may be those of several projects.
            project_names: The names under which the project is known.
            versions: The spellings to use. For example, the day of "v2.4.0" is returned under "2.4" if that
                is among `versions`.
            notes: The collector of warnings for the user.
            only_releases: Whether to drop pre-releases, and versions whose names show that they belong to
                another product, such as "admin-1.0" beside "shop-2.4". A name in `versions` is never dropped.
        """
        has_one_project = not self._project_of_each_row[1].any()
        day_by_name = days_of_project(days, project_names, has_one_project, notes)
        export_spellings = same_versions(day_by_name, versions)
        if only_releases:
            day_by_name = only_our_releases(day_by_name, set(export_spellings), notes)
        return {export_spellings.get(name, name): day for name, day in day_by_name.items()}

    def _selected_release_day(
        self,
        selection: Selection,
        day_by_version: dict[str, float],
        project_names: list[str],
        end: float,
        notes: Notes,
    ) -> float | None:
        """Return the release day that applies to the selection, or None if it is unknown.

        If the user chose versions, it is the latest of their release days. Otherwise it is the first release
        day after `end`, and the days from --releases are preferred to those that the export states.
        """
        if selection.versions:
            # If a chosen version has bugs, the selection already has the export's spelling of it. Otherwise
            # it has what the user typed, such as "2.2" for "Shop 2.2", so the names are matched again here.
            rows_by_version = self.rows_by_version(selection.version_columns)
            selected_versions = same_versions(
                selection.versions, [*rows_by_version, *day_by_version]
            ).values()
            day = max(
                (day_by_version[name] for name in selected_versions if name in day_by_version), default=None
            )
            warning_ending = f"for version {quoted(', '.join(selection.versions))}"
            # The match may fail because several products have this version number, such as "Shop 2.2" and
            # "Blog 2.2". The warning then lists them. `[1:]` drops the product's name from a version's key.
            version_number = version_key(selection.versions[0])[1:]
            is_numbered = bool(version_key(selection.versions[0]).numbers)
            if same_numbered := [
                quoted(name)
                for name in day_by_version
                if version_key(name)[1:] == version_number and is_numbered
            ]:
                warning_ending += (
                    f"; it has {listed(same_numbered)}, so keep only this product's releases in the table"
                )
        else:
            user_days = self._days_by_version(self.user_days, project_names, day_by_version, Notes())
            kept_user_days = {name: day for name, day in user_days.items() if name in day_by_version}
            # A release day is coming only if it lies after `end`. The half second allows for rounding.
            coming_days = [
                [day for day in days.values() if day > end + 0.5] for days in (kept_user_days, day_by_version)
            ]
            day = min(coming_days[0] or coming_days[1], default=None)
            warning_ending = "after the end of observation, so no coming release is forecast"
        if self.user_days and day is None:
            notes.warn(Concern.CONTEXT, f"the release table has no date {warning_ending}")
        return day


def _release(name: str, day: float | None, log: BugLog, rows: Array, end: float) -> Release:
    """Return a Release with the bugs in these rows, and with their fixes up to `end`."""
    if log.fixed is None:
        return Release(name, day, log.found[rows])
    fixed_rows = rows[log.fixed[rows] <= end]
    return Release(name, day, log.found[rows], Fixes(log.fixed[fixed_rows], log.found[fixed_rows]))
