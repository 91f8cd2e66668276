"""From a path to a reading."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import FailureHistory
from srnets.readers.cells.dates import date_of
from srnets.readers.cells.table import Concern, Notes, Table, counted
from srnets.readers.columns.choose_roles import Layout, find_layout
from srnets.readers.columns.tracker_fields import version_heading
from srnets.readers.formats.detect_format import load_table
from srnets.readers.formats.pages import joined, missing_pages
from srnets.readers.options import ReadOptions, with_other_spellings
from srnets.readers.reading import Paths, Reading, describe
from srnets.readers.releases.context import Choice, Context
from srnets.readers.releases.release_table import listed_days, stated_days
from srnets.readers.releases.version_filter import VersionFilter
from srnets.readers.rows.bug_log import BugLog, bug_history, read_bugs
from srnets.readers.rows.bug_rows import note_dismissed
from srnets.readers.rows.bulk_warnings import warn_of_bulk_days
from srnets.readers.rows.censored_units import without_censored
from srnets.readers.rows.corrections import with_fixes
from srnets.readers.rows.dated_intervals import dated_intervals
from srnets.readers.rows.numeric_history import series_history
from srnets.readers.rows.observation_window import apply_window
from srnets.readers.rows.row_filters import apply_where, in_failure_order
from srnets.readers.sources import sources_of

# From so many bugs on, it is unlikely that a whole tracker has none open.
_ALL_FIXED_FROM = 20


class TooFewFailures(SrnetsError):
    def __init__(self, failures: int, cause: str, cure: str) -> None:
        subject = "it holds " if failures < 2 else ""
        super().__init__(f"{subject}{cause}. A forecast needs at least two, at different times; {cure}.")
        self.failures, self.cause = failures, cause


def read(path: Paths, **options: Any) -> FailureHistory:
    """The failure history in a file, or in the pages of an export. `read_file` also says how it was read."""
    return read_file(path, **options).history


def read_file(path: Paths, **options: Any) -> Reading:
    """Read a file, or a list of files as one export. The options are the flags of `srnets inspect`."""
    with opened(path, options) as export:
        reading = export.whole()
        # Freed before the collector runs again, or it walks every row once more.
        del export
    return reading


@dataclass(frozen=True)
class Export:
    """The rows that count, parsed once. If each is a bug, `log` holds the dates, and `choice` picks some."""

    name: str
    table: Table
    layout: Layout
    options: ReadOptions
    log: BugLog | None
    incomplete: str | None
    context: Context
    choice: Choice

    def whole(self) -> Reading:
        if self.log is None:
            return self.reading(self.name, self.table.notes)
        own = self.table if self.choice.own is None else self.table.take(self.choice.own)
        if not self.options.all_rows:
            note_dismissed(own)
        reading = self.reading(self.name, self.table.notes)
        return replace(reading, version_column=None if self.choice.versions else version_heading(own))

    def reading(self, name: str, notes: Notes) -> Reading:
        later = np.empty(0)
        if self.log is None:
            build = dated_intervals if self.layout.on_calendar else series_history
            history = build(replace(self.table, notes=notes), self.layout, self.options)
            history = with_fixes(apply_window(history, self.options, notes), notes)
        else:
            own = self.log if self.choice.own is None else self.log.take(self.choice.own)
            history, later = bug_history(own, self.options, notes)
        _require_a_course(history)
        history = self.context.added_to(replace(history, name=name), self.choice, notes)
        warn_of_bulk_days(history, notes)
        if self.incomplete:
            cure = "give the rest too, or use `srnets fetch` for GitHub, Jira or GitLab"
            notes.warn(Concern.INCOMPLETE, f"the export seems incomplete: {self.incomplete}; {cure}")
        return Reading(
            history,
            describe(history, notes, bool(self.incomplete)),
            self.incomplete,
            later_fixes=len(later),
            last_fix=date_of(later.max()) if len(later) else None,
            all_fixed=self.log is not None and _all_fixed(self.log),
            warnings=notes.warnings(),
            details=notes.details(),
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
            tables = [joined(tables, names)] if more else tables
            yield _export(names[0] + more, tables.pop(), options)
    except SrnetsError as error:
        raise SrnetsError(f"{place}: {with_other_spellings(str(error) + hint)}") from None


def _export(name: str, everything: Table, options: ReadOptions) -> Export:
    wanted = VersionFilter.among(everything, options.where)
    others = [test for test in options.where if test != wanted.test]
    around = apply_where(in_failure_order(everything), others)
    if not options.all_rows:
        around = without_censored(around, options.where)
    table = wanted.applied(around)
    layout, log = find_layout(table, options), None
    if layout.on_calendar and not layout.counted:
        assert layout.date is not None
        table, log = _bugs_of_all_versions(around, table, layout.date, options)
    require(
        options.fixed_column in (None, "none") or log or layout.counted,
        "--fixed-column needs dated bugs, or counts per interval; leave it out.",
    )
    days = listed_days(options, table.notes), stated_days(everything)
    context = Context(name, table, log, wanted.columns, *days)
    own = wanted.rows_among(context.versions) if wanted.versions else None
    incomplete = missing_pages(everything, is_tracker=log is not None)
    return Export(name, table, layout, options, log, incomplete, context, Choice(own, wanted.versions))


def _bugs_of_all_versions(around: Table, own: Table, date: int, options: ReadOptions) -> tuple[Table, BugLog]:
    """Faults in the rows of other versions cost the context, not the reading."""
    if own is not around:
        try:
            return read_bugs(replace(around, notes=deepcopy(around.notes)), date, options)
        except SrnetsError as error:
            own.notes.warn(Concern.CONTEXT, f"left out the other versions: {str(error).rstrip('.')}")
    return read_bugs(own, date, options)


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


def _require_a_course(history: FailureHistory) -> None:
    if history.failures == 0:
        raise TooFewFailures(0, "no failures", "check the export and any filter")
    if history.failures == 1:
        raise TooFewFailures(1, "only one failure", "come back when there are more")
    if len(history) == 1:
        cause = f"all {history.failures} failures are at one time"
        raise TooFewFailures(history.failures, cause, "give finer times or shorter intervals")
