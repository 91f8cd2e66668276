"""This module defines a Reading, which is the result of reading a user's file of failures or bugs.

A Reading holds the failure history, which is the record of failures over time that models are fitted to. It
also holds what the user should know about how the file was read, such as warnings. `subset.py` builds it.

An export is a file of issues that was saved from an issue tracker, and a bug log is an export with one dated
row for each bug. A bug's affected version is the version in which it was found, and its fix version is the
version in which it is to be fixed. An escape is a bug that is reported against a release in the 13 weeks
after the release day. --where filters the rows, and --start and --end set the period of observation.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from srnets.errors import SrnetsError
from srnets.history import FailureHistory
from srnets.readers.cells.table import Notes, counted

if TYPE_CHECKING:
    import pandas as pd

    from srnets.readers.subset import Subset

Paths = str | Path | Iterable[str | Path]


@dataclass(frozen=True)
class Scope:
    """A Scope says how to count a release's escapes if its bugs were selected by fix version or milestone.

    A bug that is found after the release gets a later fix version. So the selected bugs include no escapes,
    and escapes have to be counted by affected version.

    Attributes:
        column: The heading of the column of fix versions or milestones.
        affected: The history of the bugs whose affected version is this release, or None. It starts at the
            first of those bugs. It has the same end and release day as `Reading.history`, and the same
            filters on all columns but the version.
        reason: If `affected` is None, a sentence that says why escapes cannot be counted.
    """

    column: str
    affected: FailureHistory | None
    reason: str | None


@dataclass(frozen=True)
class Reading:
    """A Reading holds the failure history that was read from a file, and an account of how it was read.

    Attributes:
        history: The failure history to fit a model to. If --where filtered a bug log, the history may have
            only one bug or none; otherwise a file with so few failures is refused.
        description: One sentence that says how the file was interpreted, including any filters.
        incomplete: Why the export seems to lack rows, or None.
        version_column: The heading of the version column, if the history mixes several versions.
        later_fixes: How many bugs were resolved after the history's end.
        last_fix: The date on which the last of those bugs was resolved, or None.
        all_fixed: Whether no bug is open, which suggests that the export left the open bugs out.
        open_left_out: How many open bugs pass the filters but are not in the history, because they came
            before --start or have no usable date of creation.
        open_unlabelled: How many open issues pass a filter on labels that was given to the method `narrowed`,
            but are not counted because no label marks them as bugs. With a filter for "blocker", an example
            is an issue that is labelled "blocker" but not "bug".
        escapes_left_out: Whether some escapes are missing from the history, because --start lies after the
            release day and bugs were reported between the two.
        warnings: The sentences that need the user's attention, the most serious first.
        details: Phrases on the reader's routine decisions, such as which columns it used.
        filters: Each --where condition in words, such as "Priority is Blocker or Critical".
        filters_within_release: The `filters` that are on neither the version nor the project.
        labels_lapsed: A warning if the team rarely labels issues as bugs or has stopped doing so, since the
            labelled bugs then say nothing about the trend; otherwise None. It is also in `warnings`.
        release_day_in_doubt: Whether the release day seems wrong, because it lies long before nearly all of
            the version's bugs.
        source: The parsed rows, from which the properties below are computed. It is None if the Reading
            wraps a history that was not read from a file.
    """

    history: FailureHistory
    description: str
    incomplete: str | None = None
    version_column: str | None = None
    later_fixes: int = 0
    last_fix: datetime | None = None
    all_fixed: bool = False
    warnings: list[str] = field(default_factory=list)
    details: list[str] = field(default_factory=list)
    filters: tuple[str, ...] = ()
    filters_within_release: tuple[str, ...] = ()
    labels_lapsed: str | None = None
    release_day_in_doubt: bool = False
    open_left_out: int = 0
    open_unlabelled: int = 0
    escapes_left_out: bool = False
    source: Subset | None = field(default=None, repr=False, compare=False)

    @cached_property
    def bugs(self) -> pd.DataFrame | None:
        """This table lists the counted bugs, oldest first. It is None unless the file is a bug log.

        The columns are `key`, `priority` (as in the export, or ""), `created` and `resolved`. The last two
        are times since the history's start, in its unit. `resolved` is NaN for a bug that is open at the
        history's end, and for every bug if the file has no dates of resolution.
        """
        return self.source.bugs() if self.source else None

    @cached_property
    def whole_release(self) -> FailureHistory:
        """This is the history with only the filters on version and project, and not, say, on priority.

        It ends at the same time as `history`, but starts at its own first bug. If all filters are on version
        and project, it is `history` itself.
        """
        whole = self.source.whole_release() if self.source else None
        return self.history if whole is None else whole

    @cached_property
    def hindsight(self) -> FailureHistory | None:
        """This is the history continued to the end of the export, or None unless --end cut the history short.

        It shows what really happened after --end, and is for display only. Never give it to a model.
        """
        return self.source.hindsight(self.history) if self.source else None

    @cached_property
    def scope(self) -> Scope | None:
        """This is the Scope if the bugs were selected by fix version or milestone, and otherwise None."""
        return self.source.scope(self.history) if self.source else None

    def narrowed(self, where: str | Sequence[str] | Mapping[str, Any]) -> Reading:
        """Return the reading of the counted bugs that also pass `where`, such as "priority=Blocker".

        The file is not parsed again. The new history has the same start, end, version and release day as
        `history`, and may have no bug at all. The new reading has only the warnings about the new filter.
        """
        if self.source is None:
            raise SrnetsError("A history has no columns to filter by; give the path of the export instead.")
        return self.source.narrowed(where, self)

    def as_dict(self) -> dict[str, Any]:
        """Return what `srnets inspect --json` prints."""
        history = self.history
        other_releases = history.project.releases if history.project else ()
        return {
            "format_version": 1,
            "name": history.name,
            "kind": history.kind,
            "failures": history.failures,
            "observations": len(history),
            "end_time": history.end,
            "unit": history.unit,
            "start_date": _iso(history.start),
            "end_date": _iso(history.date_at(history.end)),
            "covariates": list(history.covariates),
            "description": self.description,
            "warnings": self.warnings,
            "details": self.details,
            "fixes": history.fixes and len(history.fixes.times),
            "later_fixes": self.later_fixes,
            "last_fix": _iso(self.last_fix),
            "all_fixed": self.all_fixed,
            "incomplete": self.incomplete,
            "version_column": self.version_column,
            "filters": list(self.filters),
            "labels_lapsed": self.labels_lapsed,
            "version": history.version,
            "release_date": _day_of(history, history.release_time),
            "project_bugs": history.project and len(history.project.found),
            "other_releases": [
                {
                    "version": release.version,
                    "date": _day_of(history, release.time),
                    "bugs": len(release.found),
                }
                for release in sorted(
                    other_releases, key=lambda release: (release.time is None, release.time)
                )
            ],
        }


def describe(history: FailureHistory, notes: Notes, incomplete: bool, filters: Sequence[str]) -> str:
    """Return the sentence for `Reading.description`, which says how the file was interpreted.

    `notes` holds what the reader recorded about the file. Its `dated_by` names the column of creation dates,
    and its `other_work` counts the rows that are not bugs, in a phrase such as "15 'Story'".
    """
    version = f" of version {history.version}" if history.version else ""
    # A "grouped" history has the count in each interval, and an "events" history has each failure's time.
    data_form = f"in {len(history)} intervals" if history.kind == "grouped" else "with their times"
    period = f" {data_form}, to {history.end:.8g} {history.unit}"
    if history.kind == "events" and history.start and (last_day := _day_of(history, history.end)):
        by_date_column = f" by {notes.dated_by}" if notes.dated_by else ""
        period = f"{by_date_column}, {history.start:%Y-%m-%d} to {last_day}"
    clauses = [
        f"Read {history.name}{' (incomplete)' * incomplete} as {history.failures} failures{version}{period}",
        *([f"fetched with the query `{notes.query}`"] if notes.query else []),
        *([f"only where {' and '.join(filters)}"] if filters else []),
        *(
            [f"without {notes.other_work} (not marked as bugs)"]
            if notes.other_work and not (history.version or filters)
            else []
        ),
        *([f"with {releases}"] if (releases := _releases_phrase(history)) else []),
    ]
    return notes.printable_line(", ".join(clauses) + ".")


def _releases_phrase(history: FailureHistory) -> str:
    """Return a phrase on the release day and the other releases, or "" if there are none."""
    day = _day_of(history, history.release_time)
    parts = [f"the release on {day}"] if day else []
    if history.project and (release_count := len(history.project.releases)):
        dated_count = len(history.project.dated)
        if history.version is None:
            parts.append(counted(dated_count, "earlier release"))
        else:
            parts.append(
                f"{counted(release_count, 'other version')} ({dated_count or 'none'} with a release day)"
            )
    return " and ".join(parts)


def _day_of(history: FailureHistory, time: float | None) -> str | None:
    """Return the day of a time in the history as YYYY-MM-DD, or None if there is no time or no start date.

    Half a second is subtracted, so that midnight counts as part of the day that it ends.
    """
    date = None if time is None else history.date_at(time)
    return f"{date - timedelta(seconds=0.5):%Y-%m-%d}" if date else None


def _iso(date: datetime | None) -> str | None:
    return date.isoformat(timespec="seconds") if date else None
