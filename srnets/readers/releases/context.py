"""What the rest of an export, and the release dates, add to a history."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srnets.errors import SrnetsError
from srnets.history import UNIT_LENGTHS, Array, FailureHistory, Fixes, Project, Release
from srnets.readers.cells.dates import seconds_of
from srnets.readers.cells.table import Concern, Notes, Table, listed, quoted
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.releases.release_table import ReleaseDay, of_project
from srnets.readers.releases.version_names import matched
from srnets.readers.rows.bug_log import BugLog
from srnets.readers.rows.observation_window import elapsed
from srnets.storage.output import printable


@dataclass(frozen=True)
class Choice:
    """The rows that are a history's `own`, their `versions`, and the rows `around` them. None is all."""

    own: Array | None = None
    versions: tuple[str, ...] = ()
    around: Array | None = None


@dataclass(frozen=True)
class Context:
    """An export's rows of all versions, and the release days that the user `listed` and that it `stated`."""

    name: str
    table: Table
    log: BugLog | None
    version_columns: list[int]
    listed: list[ReleaseDay]
    stated: list[ReleaseDay]

    @cached_property
    def versions(self) -> dict[str, Array]:
        return fields.rows_by_value(self.table, self.version_columns or fields.version_columns(self.table))

    @cached_property
    def _projects(self) -> tuple[list[list[str]], Array]:
        """Each row's project in all its spellings, and as a number."""
        spellings = fields.project_names(self.table)
        return spellings, np.unique(spellings[0] if spellings else [""] * len(self.table), False, True)[1]

    def rows_by_project(self) -> dict[str, Array]:
        spellings, numbers = self._projects
        rows = (np.flatnonzero(numbers == number) for number in np.unique(numbers))
        return {spellings[0][own[0]] if numbers.any() else "": own for own in rows}

    def added_to(self, history: FailureHistory, choice: Choice, notes: Notes) -> FailureHistory:
        if not (self.listed or self.stated or (choice.versions and self.log)):
            return history
        day, project = self.day_and_project(history, choice, notes)
        if not (choice.versions or project.dated):
            return history
        version = printable(", ".join(choice.versions)) or None
        return replace(history, version=version, release_time=day, project=project)

    def day_and_project(
        self, history: FailureHistory, choice: Choice, notes: Notes
    ) -> tuple[float | None, Project]:
        """On the history's clock. The project still has the release days that are to come."""
        if history.start is None or history.week is None:
            raise SrnetsError("--releases needs a calendar; give the first day as --start, and a --unit.")
        start, unit = seconds_of(history.start), history.unit
        end = start + history.end * UNIT_LENGTHS[unit].total_seconds()
        around, names = self._same_project(choice, end, notes)
        members = self._members(around)
        day, days = self._days(choice, members, names, end, notes)
        times = {name: elapsed(ends, start, unit) for name, ends in days.items()}
        releases = {name: Release(name, time) for name, time in times.items()}
        found = np.empty(0)
        if self.log is not None:
            found = elapsed(self.log.found, start, unit)
            fixed = None if self.log.fixed is None else elapsed(self.log.fixed, start, unit)
            for name, rows in members.items():
                releases[name] = _release(name, times.get(name), rows, found, fixed, history.end)
            found = found[around & (found <= history.end)]
        others = (one for name, one in releases.items() if name not in choice.versions)
        project = Project(tuple(one for one in others if one.time is not None or len(one.found)), found)
        return None if day is None else elapsed(day, start, unit), project

    def release_day(self, choice: Choice, end: float) -> float | None:
        """When the release day of these rows ends, for a group that is too small for a history."""
        if not (self.listed or self.stated):
            return None
        around, names = self._same_project(choice, end, Notes())
        return self._days(choice, self._members(around), names, end, Notes())[0]

    def _members(self, around: Array) -> dict[str, Array]:
        return {name: own for name, rows in self.versions.items() if len(own := rows[around[rows]])}

    def _days(
        self, choice: Choice, versions: Iterable[str], names: list[str], end: float, notes: Notes
    ) -> tuple[float | None, dict[str, float]]:
        """The history's own release day, and the days of all versions. The user's table wins."""
        alone = not self._projects[1].any()
        days = _renamed(of_project(self.stated, names, alone, notes), versions)
        table = _renamed(of_project(self.listed, names, alone, notes), [*versions, *days])
        days |= table
        if choice.versions:
            day = max((days[version] for version in choice.versions if version in days), default=None)
            lacking = f"for version {quoted(', '.join(choice.versions))}"
        else:
            coming = [[ends for ends in some.values() if ends > end + 0.5] for some in (table, days)]
            day, lacking = min(coming[0] or coming[1], default=None), "after the end of observation"
        if table and day is None:
            notes.warn(Concern.CONTEXT, f"the release table has no date {lacking}")
        return day, days

    def _same_project(self, choice: Choice, end: float, notes: Notes) -> tuple[Array, list[str]]:
        """Which rows are context, and the names of the project that has most of the history's bugs."""
        spellings, numbers = self._projects
        own = np.arange(len(numbers)) if choice.own is None else choice.own
        if self.log is not None and (known := self.log.found[own] <= end + 0.5).any():
            own = own[known]
        sizes = np.bincount(numbers[own])
        firsts = [own[numbers[own] == number][0] for number in np.argsort(-sizes) if sizes[number]]
        if (
            len(projects := [quoted(spellings[0][row]) for row in firsts if spellings and spellings[0][row]])
            > 1
        ):
            cure = (
                "give --where project=NAME"
                if fields.headed(self.table, fields.PROJECT)
                else "export only one"
            )
            notes.warn(
                Concern.CONTEXT,
                f"these bugs are of {len(projects)} projects, {listed(projects)}, whose releases may differ; "
                + cure,
            )
        around = np.isin(numbers, np.flatnonzero(sizes))
        if choice.around is not None:
            around &= np.isin(np.arange(len(numbers)), choice.around)
        names = [spelling[row] for row in firsts for spelling in spellings if spelling[row]]
        return around, names or [self.name.partition(".")[0]]


def _renamed(days: dict[str, float], versions: Iterable[str]) -> dict[str, float]:
    names = matched(days, versions)
    return {names.get(name, name): time for name, time in days.items()}


def _release(
    name: str, day: float | None, rows: Array, found: Array, fixed: Array | None, end: float
) -> Release:
    rows = rows[found[rows] <= end]
    if fixed is None:
        return Release(name, day, found[rows])
    done = rows[fixed[rows] <= end]
    return Release(name, day, found[rows], Fixes(fixed[done], found[done]))
