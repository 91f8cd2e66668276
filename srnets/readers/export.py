"""This module parses an export once, so that several histories can then be made from it.

An export is usually a file of issues that was saved from a tracker, but here it stands for any input file.
Its layout says which column has which role. It is a "bug log" if it has one dated row for each bug; other
files hold counts, failure times, or gaps between failures. The "context" is what a model may be told beside a
release's own bugs: the release day and the project's other releases.
"""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array
from srnets.readers.cells.dates import read_dates
from srnets.readers.cells.table import Concern, Notes, Table, counted, listed, quoted
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.columns.choose_roles import find_layout
from srnets.readers.columns.layout import Layout
from srnets.readers.filters.absent_values import check_values
from srnets.readers.filters.conditions import Condition, passing_all, tested_columns
from srnets.readers.filters.selection import Selection, version_condition
from srnets.readers.formats.pages import missing_pages
from srnets.readers.options import ReadOptions
from srnets.readers.releases import release_file
from srnets.readers.releases.context import Context
from srnets.readers.releases.lost_zeros import may_have_lost_zeros, restored_versions
from srnets.readers.rows.bug_log import BugLog, observation_window, read_bug_log
from srnets.readers.rows.bug_rows import only_bugs
from srnets.readers.rows.censored_units import without_censored
from srnets.readers.rows.label_lapse import LabelUse
from srnets.readers.rows.repeats import without_repeats
from srnets.readers.rows.row_filters import in_failure_order, keep_rows

# By judgement, a tracker with this many bugs nearly always has an open one.
_ALL_FIXED_FROM = 20


@dataclass(frozen=True)
class Export:
    """An Export is a parsed file, from which any number of readings can be made.

    Attributes:
        name: The file's name, which its history takes.
        table: In a bug log, every bug, whether or not it passes --where. Otherwise, the rows that pass.
        layout: What each column holds.
        options: The user's read options.
        conditions: The parsed conditions of --where.
        log: The dates of the rows if each is a bug; None for counts, gaps and failure times.
        selection: The rows of `table` that pass --where.
        context: All versions' bugs, and the release days.
        incomplete: Why the export seems to lack rows, or None.
        label_use: How the team labels its bugs, where labels decide which rows are bugs.
        unmarked: The issues that were left out because no label marks them as bugs or as other work, or None.
        values: The table before any row was dropped, for checking the values of further filters.
    """

    name: str
    table: Table
    layout: Layout
    options: ReadOptions
    conditions: list[Condition]
    log: BugLog | None
    selection: Selection
    context: Context
    incomplete: str | None
    label_use: LabelUse | None
    unmarked: Table | None = field(repr=False)
    values: Table = field(repr=False)

    @cached_property
    def all_fixed(self) -> bool:
        """This is true if there are many bugs and none is open.

        Only a --where on their state is applied first. Other filters play no part, since a team may well
        have closed all of its blockers.
        """
        if self.log is None or self.log.fixed is None:
            return False
        states = fields.columns_headed(self.table, fields.STATUS + fields.IS_OPEN + fields.RESOLUTION)
        on_state = [condition for condition in self.conditions if condition.columns[0] in states]
        fixed = self.log.fixed[passing_all(self.table, on_state)]
        return len(fixed) >= _ALL_FIXED_FROM and not np.isnan(fixed).any()


def parse_export(name: str, everything: Table, options: ReadOptions) -> Export:
    """Parse the table of a whole file. What the reader decides is recorded in the table's notes."""
    conditions = [Condition.parse(everything, text) for text in options.where]
    table = in_failure_order(everything)
    if not options.all_rows:
        table = without_censored(table, tested_columns(conditions))
    layout = _bug_log_layout(table, options) if conditions else find_layout(table, options)
    if layout is None:
        table = _filtered(table, conditions)
        layout = find_layout(table, options)
    user_days, export_days = (
        release_file.user_days(options, table.notes),
        release_file.export_days(everything),
    )
    log, label_use, unmarked = None, None, None
    if layout.is_bug_log:
        assert layout.date is not None
        table, log, unmarked = _all_bugs(table, layout.date, conditions, options)
        if unmarked is not None:
            label_use = LabelUse(log.found, _creation_dates(unmarked, table, layout.date, options))
        unrestored = Context(name, table, log, user_days, export_days)
        table, conditions = _with_restored_versions(unrestored, conditions, options)
        for condition in conditions:
            check_values(condition, everything, table.notes, also_present=condition.cells_by_value(table))
    require(
        options.fixed_column in (None, "none") or log or layout.counted,
        "--fixed-column needs dated bugs, or counts per interval; leave it out.",
    )
    selection = Selection.of(table, conditions)
    if dropped := len(table) - len(selection.rows):
        failing = " or ".join(quoted(condition.text) for condition in conditions)
        table.notes.left_out.append(f"{counted(dropped, 'row')} failing {failing}")
    _note_spellings(table, conditions)
    context = Context(name, table, log, user_days, export_days)
    incomplete = missing_pages(everything, is_tracker=log is not None)
    return Export(
        name,
        table,
        layout,
        options,
        conditions,
        log,
        selection,
        context,
        incomplete,
        label_use,
        unmarked,
        everything,
    )


def _bug_log_layout(table: Table, options: ReadOptions) -> Layout | None:
    """Return the layout of the unfiltered table if it is a bug log, and otherwise None.

    Other data must be filtered before its layout is chosen. For example, a column of running totals for
    several releases rises only within each release.
    """
    try:
        layout = find_layout(replace(table, notes=Notes()), options)
    except SrnetsError:
        return None
    return find_layout(table, options) if layout.is_bug_log else None


def _filtered(table: Table, conditions: list[Condition]) -> Table:
    """Return the rows that pass the conditions, and refuse if there are none."""
    for condition in conditions:
        check_values(condition, table, table.notes)
    for condition in conditions:
        if not (passing := condition.rows(table)).any():
            held = listed([quoted(value) for value in sorted(condition.cells_by_value(table))], 8)
            raise SrnetsError(
                f"no row passes --where {quoted(condition.text)}, so no failures; the column holds {held}."
            )
        table = keep_rows(table, passing, f"failing {quoted(condition.text)}")
    return table


def _all_bugs(
    table: Table, date_column: int, conditions: list[Condition], options: ReadOptions
) -> tuple[Table, BugLog, Table | None]:
    """Return the table of all bugs, their dates, and the issues that no label marks as any kind of work.

    Bugs that fail --where are kept too, because they give the end of observation and the other releases. If
    such a row cannot be read, only the rows that pass are read, with a warning.
    """
    # Users drop rows with unusable dates by a condition on the date of creation. So such conditions are
    # applied before the dates are parsed.
    rows = len(table)
    table = _filtered(table, [condition for condition in conditions if date_column in condition.columns])
    if len(table) < rows:
        table.notes.warn(
            Concern.WHICH_ROWS,
            f"--where on {table.label(date_column)} left out {counted(rows - len(table), 'row')}; any open "
            "bugs among them are not counted",
        )
    if not conditions:
        return _bugs(table, date_column, conditions, options)
    try:
        return _bugs(replace(table, notes=deepcopy(table.notes)), date_column, conditions, options)
    except SrnetsError as error:
        if not passing_all(table, conditions).any():
            raise
        others = "versions" if version_condition(table, conditions) else "rows"
        table.notes.warn(Concern.CONTEXT, f"left out the other {others}: {str(error).rstrip('.')}")
    return _bugs(_filtered(table, conditions), date_column, conditions, options)


def _bugs(
    table: Table, date_column: int, conditions: list[Condition], options: ReadOptions
) -> tuple[Table, BugLog, Table | None]:
    """Drop other work and repeated rows, and parse the dates. The result is that of `_all_bugs`."""
    unmarked = None
    if not options.all_rows:
        table, unmarked = only_bugs(table, conditions)
    if not options.all_rows or table.files:
        table = without_repeats(table, date_column, conditions)
    table, log = read_bug_log(table, date_column, options)
    return table, log, unmarked


def _creation_dates(rows: Table, bugs: Table, date_column: int, options: ReadOptions) -> Array:
    """Return when each of the `rows`, which are not bugs, was created, in seconds since 1970.

    Some rows of `bugs` are parsed with them, to settle the order of day and month.
    """
    both = replace(
        rows, rows=rows.rows + bugs.rows[:5000], lines=rows.lines + bugs.lines[:5000], notes=Notes()
    )
    try:
        return read_dates(both, date_column, options.date_order, options.decimal).timestamps[: len(rows)]
    except SrnetsError:
        return np.empty(0)


def _with_restored_versions(
    context: Context, conditions: list[Condition], options: ReadOptions
) -> tuple[Table, list[Condition]]:
    """Restore version names that a spreadsheet shortened, such as 2.10 saved as 2.1.

    If no bug is left under 2.1, a condition that asks for 2.1 is changed to ask for 2.10.
    """
    table, log = context.table, context.log
    if log is None or not may_have_lost_zeros(table):
        return table, conditions
    end, renamed = observation_window(log, options).end, {}
    for rows in context.rows_by_project().values():
        table, names = restored_versions(table, rows, log.found, end, context.days_of_project_at(rows[0]))
        renamed.update(names)
    return table, [
        replace(condition, values=tuple(renamed.get(value, value) for value in condition.values))
        if fields.holds_versions(table, condition.columns[0])
        else condition
        for condition in conditions
    ]


def _note_spellings(table: Table, conditions: list[Condition]) -> None:
    """Tell the user which spellings were taken for the chosen version."""
    if (condition := version_condition(table, conditions)) is None:
        return
    for value, spellings in condition.matches(table, condition.cells_by_value(table)).items():
        if len(spellings) > 1:
            table.notes.warn(Concern.CHOICE, fields.one_version_note(spellings))
        elif spellings and spellings[0].casefold() != value.casefold():
            table.notes.form.append(f"took version {quoted(value)} for the export's {quoted(spellings[0])}")
