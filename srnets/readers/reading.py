"""This module defines a Reading: a failure history, with what its user should know about how it was read.

An export is a file of issues that was saved from a tracker, and a bug log is an export with one dated row for
each bug. A bug's affected version is the one in which it was found, and its fix version is the one in which
it is to be fixed. An "escape" is a bug that is reported against a release in the 13 weeks after its release
day. A time "on the history's clock" counts from the history's start, in its unit.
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
    """A Scope describes a release that was chosen by its fix version or milestone.

    A bug that is found after the release gets a later fix version, so that column cannot count escapes.

    Attributes:
        column: The heading of the column by which the release was chosen.
        affected: The history of the same version by affected version, from which escapes can be counted. It
            has the same other filters, end and release day, but starts at its own first bug.
        reason: Where `affected` is None, a sentence that says why escapes cannot be counted.
    """

    column: str
    affected: FailureHistory | None
    reason: str | None


@dataclass(frozen=True)
class Reading:
    """A Reading is a file's history, with how the reader arrived at it.

    Attributes:
        history: What a model is given. Under --where, a bug log's history may have one bug or none.
        description: One sentence on what the file was read as. It names the filters.
        incomplete: Why the export seems to lack rows, or None.
        version_column: The heading of the version column, if the history mixes several versions.
        later_fixes: How many bugs were resolved after the history's end. `last_fix` is the last such date.
        all_fixed: Whether no bug is open, which suggests that the export left the open ones out.
        open_left_out: How many open bugs pass the filters but are not in the history, because they came
            before --start or have no usable date of creation.
        open_unlabelled: In a reading that was `narrowed` by a label, how many open issues have that label but
            are not counted, because they lack a bug label.
        escapes_left_out: Whether bugs came between the release day and a later --start.
        warnings: What needs the user's attention, the most serious first.
        details: The reader's other decisions.
        filters: Each --where condition in words, such as "Priority is Blocker or Critical".
        filters_within_release: Those of `filters` that choose neither the version nor the project.
        labels_lapsed: A sentence if bug labels are rare or have lapsed while issues keep coming, so that the
            history shows no trend; else None. It is among the warnings too.
        release_day_in_doubt: Whether the release day lies long before nearly all of the version's bugs.
        source: The parsed rows, from which the properties below are made. None for a bare history.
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

        The columns are `key`, `priority` (as in the export, or ""), and `created` and `resolved` on the
        history's clock. `resolved` is NaN for a bug that is open at the history's end, and for every bug
        where `history.fixes` is None.
        """
        return self.source.bugs() if self.source else None

    @cached_property
    def whole_release(self) -> FailureHistory:
        """This is the history of the same version and project, without any other filter.

        It ends at the same time as `history`, but starts at its own first bug. Where there is no other
        filter, it is `history` itself.
        """
        whole = self.source.whole_release() if self.source else None
        return self.history if whole is None else whole

    @cached_property
    def hindsight(self) -> FailureHistory | None:
        """This is the history continued to the export's end, or None unless --end lies before that end.

        It shows what really happened after --end, and is for display only. Never give it to a model.
        """
        return self.source.hindsight(self.history) if self.source else None

    @cached_property
    def scope(self) -> Scope | None:
        """This is the Scope of a release that was chosen by fix version or milestone, and otherwise None."""
        return self.source.scope(self.history) if self.source else None

    def narrowed(self, where: str | Sequence[str] | Mapping[str, Any]) -> Reading:
        """Return the reading of the counted bugs that also pass `where`, such as "priority=Blocker".

        The file is not parsed again. The history keeps this one's start, end, version and release day, and
        may have no bug at all. Its warnings are only those about the new filter.
        """
        if self.source is None:
            raise SrnetsError("A history has no columns to filter by; give the path of the export instead.")
        return self.source.narrowed(where, self)

    def as_dict(self) -> dict[str, Any]:
        """Return what `srnets inspect --json` prints."""
        history = self.history
        others = history.project.releases if history.project else ()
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
            "release_date": _day_ending(history, history.release_time),
            "project_bugs": history.project and len(history.project.found),
            "other_releases": [
                {"version": one.version, "date": _day_ending(history, one.time), "bugs": len(one.found)}
                for one in sorted(others, key=lambda one: (one.time is None, one.time))
            ],
        }


def describe(history: FailureHistory, notes: Notes, incomplete: bool, filters: Sequence[str]) -> str:
    """Return one sentence on what the file was read as."""
    version = f" of version {history.version}" if history.version else ""
    extent = f"in {len(history)} intervals" if history.kind == "grouped" else "with their times"
    span = f" {extent}, to {history.end:.8g} {history.unit}"
    if history.kind == "events" and history.start and (last := _day_ending(history, history.end)):
        span = f"{notes.dated_by and ' by '}{notes.dated_by}, {history.start:%Y-%m-%d} to {last}"
    clauses = [
        f"Read {history.name}{' (incomplete)' * incomplete} as {history.failures} failures{version}{span}",
        *([f"fetched with the query `{notes.query}`"] if notes.query else []),
        *([f"only where {' and '.join(filters)}"] if filters else []),
        *([f"without {notes.other_work}"] if notes.other_work and not (history.version or filters) else []),
        *([f"with {context}"] if (context := _context(history)) else []),
    ]
    return notes.shown(", ".join(clauses) + ".")


def _context(history: FailureHistory) -> str:
    """Return a phrase on the release day and the other releases, or "" if there are none."""
    day = _day_ending(history, history.release_time)
    parts = [f"the release on {day}"] if day else []
    if history.project and (others := len(history.project.releases)):
        dated = len(history.project.dated)
        if history.version is None:
            parts.append(counted(dated, "earlier release"))
        else:
            parts.append(f"{counted(others, 'other version')} ({dated or 'none'} dated)")
    return " and ".join(parts)


def _day_ending(history: FailureHistory, time: float | None) -> str | None:
    """Return the date of a time. For a midnight, return the day that ends there."""
    date = None if time is None else history.date_at(time)
    return f"{date - timedelta(seconds=0.5):%Y-%m-%d}" if date else None


def _iso(date: datetime | None) -> str | None:
    return date.isoformat(timespec="seconds") if date else None
