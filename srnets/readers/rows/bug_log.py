"""A tracker's export: one dated row for each bug."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from srnets.errors import require
from srnets.history import Array, FailureHistory, Fixes
from srnets.readers.cells.date_spellings import DAY
from srnets.readers.cells.dates import (
    DateColumn,
    at_noon,
    date_of,
    given_date,
    read_dates,
    seconds_of,
    unusable,
)
from srnets.readers.cells.odd_dates import small_share
from srnets.readers.cells.table import Concern, Notes, Table, counted
from srnets.readers.options import ReadOptions
from srnets.readers.rows.bug_rows import only_bugs
from srnets.readers.rows.observation_window import apply_window, calendar_unit, elapsed
from srnets.readers.rows.repeats import without_repeats
from srnets.readers.rows.resolution_dates import resolution_moments


@dataclass(frozen=True)
class BugLog:
    """The moments at which each bug was `found` and `fixed`, that of the export's `last` bug, and
    that at which it was `taken`, if it says.
    """

    found: Array
    fixed: Array | None
    last: float
    taken: float | None

    def take(self, rows: Array) -> BugLog:
        return replace(self, found=self.found[rows], fixed=None if self.fixed is None else self.fixed[rows])


def read_bugs(table: Table, column: int, options: ReadOptions) -> tuple[Table, BugLog]:
    """The rows that are bugs, and their dates."""
    if not options.all_rows:
        table = only_bugs(table, options.where)
    if not options.all_rows or table.files:
        table = without_repeats(table, column)
    table, created = _with_usable_dates(table, read_dates(table, column, options.date_order, options.decimal))
    table.notes.dated_by = table.label(column)
    table.notes.how.append(f"one bug a row, dated by {table.label(column)}")
    if (placed := at_noon(created.moments)) is not created.moments:
        created = replace(created, moments=placed)
        table.notes.how.append("no times of day, so each is placed at noon")
    fixed = resolution_moments(table, created, options)
    taken = seconds_of(given_date(table.taken, "fetched_at", "ymd")) if table.taken else None
    return table, BugLog(created.moments, fixed, float(created.moments.max()), taken)


def _with_usable_dates(table: Table, created: DateColumn) -> tuple[Table, DateColumn]:
    """A few rows without a date are left out and named. More would bend the history."""
    usable, column = ~np.isnan(created.moments), created.column
    if usable.all():
        return table, created
    cells = table.cells(column)
    # A form's rows are often numbered in advance.
    unused = [at for at in np.flatnonzero(~usable) if not cells[at] and sum(map(bool, table.rows[at])) == 1]
    unused = unused if len(table.headings) > 3 and usable.any() else []
    wrong = np.setdiff1d(np.flatnonzero(~usable), unused).astype(int)
    if len(wrong) > small_share(len(table) - len(unused)):
        raise unusable(table, created, int(wrong[0]), _cure(table, column, wrong))
    if unused:
        table.notes.left_out.append(f"{counted(len(unused), 'row')} with no date and only one cell filled")
    if len(wrong):
        table.notes.warn(
            Concern.BAD_CELLS,
            f"left out {counted(len(wrong), 'row')} whose {table.label(column)} is not a usable date: "
            f"{table.named(wrong, column)}",
        )
    return table.take(np.flatnonzero(usable).tolist()), replace(created, moments=created.moments[usable])


def _cure(table: Table, column: int, wrong: Array) -> str:
    cure = "correct it" if len(wrong) == 1 else f"correct it and {len(wrong) - 1} more of the {len(table)}"
    values = ",".join(dict.fromkeys(table.cells(column)[at] for at in wrong))
    if len(wrong) == len(table) or len(values) > 60 or any("," in table.cells(column)[at] for at in wrong):
        return cure
    return f"{cure}, or drop such rows with --where {table.test(column, '!=', values)}"


def bug_history(log: BugLog, options: ReadOptions, notes: Notes) -> tuple[FailureHistory, Array]:
    """The history, and the moments of the fixes that came after its end.

    Failure times, not bins: no bug is lost, and there is no last bin to be unfinished.
    """
    # The midnight before the first bug, so that no failure comes at time 0.
    start = (np.ceil(log.found.min() / DAY) - 1) * DAY
    if options.start is not None:
        start = seconds_of(given_date(options.start, "--start", options.date_order))
        log = _since(log, start, notes)
    notes.how.append(f"from {date_of(start):%Y-%m-%d}")
    if options.end is None and log.taken:
        notes.how.append(f"ends when it was fetched, {date_of(log.taken):%Y-%m-%d %H:%M} UTC")
        log = _until_taken(log, log.taken, notes)
    elif options.end is None:
        notes.how.append("ends at the export's last bug (--end adds the quiet time since)")
    unit = calendar_unit(options, "days")
    found = elapsed(log.found, start, unit)
    history = FailureHistory.from_failure_times(
        np.sort(found),
        elapsed(log.last, start, unit),
        unit=unit,
        start=date_of(start),
    )
    history = apply_window(history, options, notes)
    if log.fixed is None:
        return history, np.empty(0)
    fixed = elapsed(log.fixed, start, unit)
    known = fixed <= history.end
    # With --end, what came later is left out on purpose.
    later = log.fixed[fixed > history.end] if options.end is None else np.empty(0)
    if len(later):
        notes.left_out.append(
            f"{counted(len(later), 'resolution')} after the last bug "
            f"(--end {date_of(later.max()):%Y-%m-%d} counts them, if no bug has come since)"
        )
    return replace(history, fixes=Fixes(fixed[known], found[known])), later


def _until_taken(log: BugLog, taken: float, notes: Notes) -> BugLog:
    """The tracker goes on while it is being fetched."""
    if late := int((log.found > taken).sum()):
        notes.left_out.append(f"{counted(late, 'bug')} that came during the fetch")
    fixed = None if log.fixed is None else np.where(log.fixed > taken, np.nan, log.fixed)
    return replace(log, fixed=fixed, last=taken).take(log.found <= taken)


def _since(log: BugLog, start: float, notes: Notes) -> BugLog:
    early = log.found < start
    require(not early.all(), "there are no failures after --start; give an earlier one.")
    if early.any():
        backlog = 0 if log.fixed is None else int((early & ~(log.fixed <= start)).sum())
        still_open = f" ({backlog} of them open then)" if backlog else ""
        notes.left_out.append(f"{counted(int(early.sum()), 'bug')} before the start{still_open}")
    return log.take(~early)
