"""A history, and what its user should know of how it was read."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from srnets.history import FailureHistory
from srnets.readers.cells.table import Notes, counted

Paths = str | Path | Iterable[str | Path]


@dataclass(frozen=True)
class Reading:
    """A file's history, and one sentence on what it was read as.

    `warnings` need the user's eye, the most serious first; `details` are the reader's other decisions.
    `incomplete` says why the export seems to lack rows. `version_column` is set if the history mixes
    several versions. `later_fixes` came after the history's end, the last on `last_fix`. With
    `all_fixed`, the export may have left the open bugs out.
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

    def as_dict(self) -> dict[str, Any]:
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
            "version": history.version,
            "release_date": _day_ending(history, history.release_time),
            "project_bugs": history.project and len(history.project.found),
            "other_releases": [
                {"version": one.version, "date": _day_ending(history, one.time), "bugs": len(one.found)}
                for one in sorted(others, key=lambda one: (one.time is None, one.time))
            ],
        }


def describe(history: FailureHistory, notes: Notes, incomplete: bool) -> str:
    """One short sentence."""
    version = f" of version {history.version}" if history.version else ""
    extent = f"in {len(history)} intervals" if history.kind == "grouped" else "with their times"
    span = f" {extent}, to {history.end:.8g} {history.unit}"
    if history.kind == "events" and history.start and (last := _day_ending(history, history.end)):
        span = f"{notes.dated_by and ' by '}{notes.dated_by}, {history.start:%Y-%m-%d} to {last}"
    clauses = [
        f"Read {history.name}{' (incomplete)' * incomplete} as {history.failures} failures{version}{span}",
        *([f"fetched with the query `{notes.query}`"] if notes.query else []),
        *([f"without {notes.other_work}"] if notes.other_work and not history.version else []),
        *([f"with {context}"] if (context := _context(history)) else []),
    ]
    return notes.shown(", ".join(clauses) + ".")


def _context(history: FailureHistory) -> str:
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
    """The date of a time; of a midnight, the day that ends there."""
    date = None if time is None else history.date_at(time)
    return f"{date - timedelta(seconds=0.5):%Y-%m-%d}" if date else None


def _iso(date: datetime | None) -> str | None:
    return date.isoformat(timespec="seconds") if date else None
