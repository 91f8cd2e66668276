"""Add to a history its release day, and the project's other releases with their bugs.

These two things are called the history's context: a model may use them beside the release's own bugs. An
export is a file of issues that was saved from a tracker, and a selection is the rows of it that --where
chose. A release day is stored as the midnight that ends it. Times are in seconds since 1970, except those "on
the history's clock", which count from the history's start in its unit.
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
        name: The export's file name. It stands in for the project's name where no column has one.
        table: The export's rows.
        log: The dates of the rows if each row is a bug; else None.
        user_days: The release days from --releases. They override `export_days`.
        export_days: The release days that the export itself states.
    """

    name: str
    table: Table
    log: BugLog | None
    user_days: list[ReleaseDay]
    export_days: list[ReleaseDay]
    _rows_by_version: dict[tuple[int, ...], dict[str, Array]] = field(default_factory=dict, repr=False)
    _last_project: dict[tuple[object, ...], tuple[Array, Project]] = field(default_factory=dict, repr=False)

    def rows_by_version(self, columns: tuple[int, ...]) -> dict[str, Array]:
        """Return the rows of each version in these columns, or in the export's own version column."""
        if columns not in self._rows_by_version:
            chosen = list(columns) or fields.version_columns(self.table)
            self._rows_by_version[columns] = fields.rows_by_value(self.table, chosen)
        return self._rows_by_version[columns]

    def rows_by_project(self) -> dict[str, Array]:
        """Return the rows of each project. An export of one project has them under the name ""."""
        spellings, numbers = self._projects
        rows = (np.flatnonzero(numbers == number) for number in np.unique(numbers))
        return {spellings[0][own[0]] if numbers.any() else "": own for own in rows}

    def days_of_project_at(self, row: int) -> dict[str, float]:
        """Return the end of each release day of the project that this row belongs to."""
        names = [spelling[row] for spelling in self._projects[0] if spelling[row]] or [
            self.name.partition(".")[0]
        ]
        return self._days(self.export_days, names, (), Notes()) | self._days(
            self.user_days, names, (), Notes()
        )

    def added_to(
        self, history: FailureHistory, selection: Selection, window: Window | None, notes: Notes
    ) -> FailureHistory:
        """Return the history with its `version`, `release_time` and `project`, where there are any."""
        if not (self.user_days or self.export_days or (selection.versions and self.log)):
            return history
        release_time, project = self.day_and_project(history, selection, window, notes)
        if not (selection.versions or project.dated):
            return history
        version = printable(", ".join(selection.versions)) or None
        return replace(history, version=version, release_time=release_time, project=project)

    def day_and_project(
        self, history: FailureHistory, selection: Selection, window: Window | None, notes: Notes
    ) -> tuple[float | None, Project]:
        """Return the end of the selection's release day and the rest of its project, on the history's clock.

        The project still has the release days that lie after the history's end.
        """
        if history.start is None or history.week is None:
            raise SrnetsError("--releases needs a calendar; give the first day as --start, and a --unit.")
        unit = UNIT_LENGTHS[history.unit].total_seconds()
        start, end = window or (seconds_of(history.start), seconds_of(history.start) + history.end * unit)
        day, project = self.day_and_project_as_timestamps(selection, end, notes)
        own = same_versions(selection.versions, [release.version for release in project.releases]).values()
        others = project.with_releases(each for each in project.releases if each.version not in own)
        return None if day is None else (day - start) / unit, others.on_clock(start, unit)

    def day_and_project_as_timestamps(
        self, selection: Selection, end: float, notes: Notes
    ) -> tuple[float | None, Project]:
        """Return the end of the selection's release day and its whole project, in seconds since 1970."""
        numbers, names = self._projects_of(selection, end, notes)
        # The groups of --by version all ask for the same project. Sharing it keeps their memory small.
        key = (numbers, tuple(names), selection.version_columns, id(selection.filtered_rows), end)
        if key not in self._last_project:
            self._last_project.clear()
            # The rows are stored too, so that no other array can take their id.
            project = self._project(selection, numbers, names, end, notes)
            self._last_project[key] = selection.filtered_rows, project
        _, project = self._last_project[key]
        days = {release.version: release.time for release in project.releases if release.time is not None}
        return self._own_day(selection, days, names, end, notes), project

    @cached_property
    def _projects(self) -> tuple[list[list[str]], Array]:
        """This pair gives each row's project: its name in each column that has one, and a number for it."""
        spellings = fields.project_names(self.table)
        if not spellings or len(set(spellings[0])) == 1:
            return spellings, np.zeros(len(self.table), dtype=int)
        return spellings, np.unique(spellings[0], return_inverse=True)[1]

    def _projects_of(
        self, selection: Selection, end: float, notes: Notes
    ) -> tuple[tuple[int, ...], list[str]]:
        """Return the numbers and the names of the selection's projects, the one with most bugs first."""
        spellings, numbers = self._projects
        choices = (selection.rows, selection.release_rows, np.arange(len(numbers)))
        rows = next(rows for rows in choices if len(rows))
        if self.log is not None and (known := self.log.found[rows] <= end).any():
            rows = rows[known]
        sizes = np.bincount(numbers[rows])
        ours = tuple(int(number) for number in np.argsort(-sizes) if sizes[number])
        first_rows = [rows[numbers[rows] == number][0] for number in ours]
        shown = [quoted(spellings[0][row]) for row in first_rows if spellings and spellings[0][row]]
        if len(shown) > 1:
            has_column = fields.columns_headed(self.table, fields.PROJECT)
            notes.warn(
                Concern.CONTEXT,
                f"these bugs are of {len(shown)} projects, {listed(shown)}, whose releases may differ; "
                + ("give --where project=NAME" if has_column else "export only one"),
            )
        names = [spelling[row] for row in first_rows for spelling in spellings if spelling[row]]
        return ours, names or [self.name.partition(".")[0]]

    def _project(
        self, selection: Selection, numbers: tuple[int, ...], names: list[str], end: float, notes: Notes
    ) -> Project:
        """Return these projects' releases, with their bugs that pass the selection's `other_filters`."""
        in_project = np.isin(self._projects[1], numbers)
        all_rows = self.rows_by_version(selection.version_columns)
        versions = [name for name, rows in all_rows.items() if in_project[rows].any()]
        days = self._days(self.export_days, names, versions, notes)
        days |= self._days(self.user_days, names, [*days, *versions], notes, only_releases=True)
        releases = {name: Release(name, day) for name, day in days.items()}
        if self.log is None:
            return Project(tuple(releases.values()))
        counted = np.zeros(len(self.table), dtype=bool)
        counted[selection.filtered_rows] = True
        counted &= in_project & (self.log.found <= end)
        for name in versions:
            if len(rows := all_rows[name][counted[all_rows[name]]]):
                releases[name] = _release(name, days.get(name), self.log, rows, end)
        return Project(tuple(releases.values()), self.log.found[counted])

    def _days(
        self,
        days: list[ReleaseDay],
        project_names: list[str],
        versions: Iterable[str],
        notes: Notes,
        only_releases: bool = False,
    ) -> dict[str, float]:
        """Return the project's release days, under the export's spelling of each version."""
        only_project = not self._projects[1].any()
        day_by_name = days_of_project(days, project_names, only_project, notes)
        spelled = same_versions(day_by_name, versions)
        if only_releases:
            day_by_name = only_our_releases(day_by_name, set(spelled), notes)
        return {spelled.get(name, name): day for name, day in day_by_name.items()}

    def _own_day(
        self, selection: Selection, days: dict[str, float], names: list[str], end: float, notes: Notes
    ) -> float | None:
        """Return the latest release day of the chosen versions or, if none was chosen, the next to come."""
        if selection.versions:
            # A version that has bugs is already in the export's spelling. A version without bugs may have
            # been typed without the product's name, so the names are matched again here.
            known = self.rows_by_version(selection.version_columns)
            own = same_versions(selection.versions, [*known, *days]).values()
            day = max((days[name] for name in own if name in days), default=None)
            lacking = f"for version {quoted(', '.join(selection.versions))}"
            number = version_key(selection.versions[0])[1:]
            if rivals := [quoted(name) for name in days if version_key(name)[1:] == number and number[0]]:
                lacking += f"; it has {listed(rivals)}, so keep only this product's releases in it"
        else:
            named_by_user = self._days(self.user_days, names, days, Notes())
            listed_by_user = {name: day for name, day in named_by_user.items() if name in days}
            coming = [[day for day in some.values() if day > end + 0.5] for some in (listed_by_user, days)]
            day, lacking = min(coming[0] or coming[1], default=None), "after the end of observation"
        if self.user_days and day is None:
            notes.warn(Concern.CONTEXT, f"the release table has no date {lacking}")
        return day


def _release(name: str, day: float | None, log: BugLog, rows: Array, end: float) -> Release:
    """Return a Release with the bugs in these rows, and with their fixes up to `end`."""
    if log.fixed is None:
        return Release(name, day, log.found[rows])
    fixed_rows = rows[log.fixed[rows] <= end]
    return Release(name, day, log.found[rows], Fixes(log.fixed[fixed_rows], log.found[fixed_rows]))
