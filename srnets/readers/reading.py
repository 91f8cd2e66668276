"""From a path to a history and the line that says how it was read."""

import gc
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import FailureHistory
from srnets.readers.cells.dates import date_of
from srnets.readers.cells.table import Notes, Table, counted
from srnets.readers.columns.choose_roles import Layout, find_layout
from srnets.readers.columns.tracker_fields import version_heading
from srnets.readers.formats.detect_format import load_table
from srnets.readers.formats.pages import joined, missing_pages
from srnets.readers.options import ReadOptions, with_other_spellings
from srnets.readers.rows.bug_log import BugLog, bug_history, read_bugs
from srnets.readers.rows.corrections import with_fixes
from srnets.readers.rows.dated_intervals import dated_intervals
from srnets.readers.rows.numeric_history import series_history
from srnets.readers.rows.observation_window import apply_window
from srnets.readers.rows.row_filters import apply_where, in_failure_order
from srnets.readers.sources import sources_of
from srnets.storage.output import printable

Paths = str | Path | Iterable[str | Path]

# From so many bugs on, it is unlikely that a whole tracker has none open.
_ALL_FIXED_FROM = 20


class TooFewFailures(SrnetsError):
    def __init__(self, failures: int, cause: str, cure: str) -> None:
        subject = "it holds " if failures < 2 else ""
        super().__init__(f"{subject}{cause}. A forecast needs at least two, at different times; {cure}.")
        self.failures, self.cause = failures, cause


@dataclass(frozen=True)
class Reading:
    """A file's history, and one line on how it was read and what was left out.

    `incomplete` says why the export seems to lack rows. `version_column` is set if it holds several
    versions. `later_fixes` came after the history's end, the last on `last_fix`. With `all_fixed`, the
    export may have left the open bugs out.
    """

    history: FailureHistory
    description: str
    incomplete: str | None = None
    version_column: str | None = None
    later_fixes: int = 0
    last_fix: datetime | None = None
    all_fixed: bool = False

    def as_dict(self) -> dict[str, Any]:
        history = self.history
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
            "fixes": history.fixes and len(history.fixes.times),
            "later_fixes": self.later_fixes,
            "last_fix": _iso(self.last_fix),
            "all_fixed": self.all_fixed,
            "incomplete": self.incomplete,
            "version_column": self.version_column,
        }


def read(path: Paths, **options: Any) -> FailureHistory:
    """The failure history in a file, or in the pages of an export. `read_file` also says how it was read."""
    return read_file(path, **options).history


def read_file(path: Paths, **options: Any) -> Reading:
    """Read a file, or a list of files as one export. The options are the flags of `srnets inspect`."""
    with opened(path, options) as export:
        return export.whole()


@dataclass(frozen=True)
class Export:
    """The rows that count, parsed once. `log` holds their dates if each is a bug."""

    name: str
    table: Table
    layout: Layout
    options: ReadOptions
    log: BugLog | None
    incomplete: str | None

    def whole(self) -> Reading:
        reading = self.reading(self.name, self.table.notes)
        if self.log is None:
            return reading
        return replace(reading, version_column=version_heading(self.table))

    def reading(self, name: str, notes: Notes) -> Reading:
        later = np.empty(0)
        if self.log is None:
            build = dated_intervals if self.layout.on_calendar else series_history
            history = build(replace(self.table, notes=notes), self.layout, self.options)
            history = with_fixes(apply_window(history, self.options, notes), notes)
        else:
            history, later = bug_history(self.log, self.options, notes)
        _require_a_course(history)
        extent = f"in {len(history)} intervals" if history.kind == "grouped" else "with their times"
        summary = f"Read {name} as {history.failures} failures {extent}, to {history.end:.8g} {history.unit}"
        warning = (
            f" The export seems incomplete: {self.incomplete}; give every page." if self.incomplete else ""
        )
        return Reading(
            replace(history, name=name),
            printable(f"{summary}: {notes.sentence()}.{warning}").replace("\n", " "),
            self.incomplete,
            later_fixes=len(later),
            last_fix=date_of(later.max()) if len(later) else None,
            all_fixed=self.log is not None and _all_fixed(self.log),
        )


@contextmanager
def opened(path: Paths, keywords: dict[str, Any]) -> Iterator[Export]:
    """The export in these files. A refusal, here or in the block, names them."""
    given = list(dict.fromkeys([path] if isinstance(path, str | os.PathLike) else path))
    require(given, "Give at least one file to read.")
    sources, keywords = sources_of(given, keywords)
    more = f" and {counted(len(given) - 1, 'more file')}" if len(given) > 1 else ""
    place, hint = f"{sources[0].place}{more}", ""
    try:
        options = ReadOptions.from_keywords(keywords)
        with _collector_paused():
            tables = []
            for source in sources:
                place = source.place
                tables.append(load_table(source.file, options))
            place, hint = f"{sources[0].place}{more}", tables[0].hint
            names = [source.name for source in sources]
            yield _export(names[0] + more, joined(tables, names) if more else tables[0], options)
    except SrnetsError as error:
        raise SrnetsError(f"{place}: {with_other_spellings(str(error) + hint)}") from None


def _export(name: str, everything: Table, options: ReadOptions) -> Export:
    table = apply_where(in_failure_order(everything), options.where)
    layout, log = find_layout(table, options), None
    if layout.on_calendar and not layout.counted:
        assert layout.date is not None
        table, log = read_bugs(table, layout.date, options)
    require(
        options.fixed_column in (None, "none") or log or layout.counted,
        "--fixed-column needs dated bugs, or counts per interval; leave it out.",
    )
    return Export(name, table, layout, options, log, missing_pages(everything, is_tracker=log is not None))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows hold no cycles, but the garbage collector would walk a million of them again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _all_fixed(log: BugLog) -> bool:
    return log.fixed is not None and len(log.fixed) >= _ALL_FIXED_FROM and not np.isnan(log.fixed).any()


def _iso(date: datetime | None) -> str | None:
    return date.isoformat(timespec="seconds") if date else None


def _require_a_course(history: FailureHistory) -> None:
    if history.failures == 0:
        raise TooFewFailures(0, "no failures", "check the export and any filter")
    if history.failures == 1:
        raise TooFewFailures(1, "only one failure", "come back when there are more")
    if len(history) == 1:
        cause = f"all {history.failures} failures are at one time"
        raise TooFewFailures(history.failures, cause, "give finer times or shorter intervals")
