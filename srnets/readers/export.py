"""This module turns the table in a user's file into an `Export`, from which failure histories are made.

`files.py` calls `parse_export` once for each input. The slow work is done here, so that many histories, such
as one for each version or priority, can then be made without parsing the file again.

An export is usually a file of issues that was saved from a tracker, but here the word stands for any input
file. It is a "bug log" if it has one dated row for each bug. Other files have failure counts, failure times,
or the times between failures. A `Condition` is one of the user's --where filters.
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
from srnets.readers.formats.pages import why_incomplete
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

# A tracker with this many bugs nearly always has an open one, so an export without any probably omits the
# open bugs. The number was set by hand.
_MIN_BUGS_TO_EXPECT_AN_OPEN_ONE = 20


@dataclass(frozen=True)
class Export:
    """An Export is a parsed file, from which any number of failure histories can be made.

    Attributes:
        name: The file's name, which also becomes the name of the failure history.
        table: In a bug log, every bug, whether or not it passes --where. Otherwise, the rows that pass.
        layout: Which column has the dates, the counts, and so on.
        options: The user's options for reading the file.
        conditions: The parsed conditions of --where.
        log: When each row of `table` was created and resolved, or None if the file is not a bug log.
        selection: The rows of `table` that pass --where.
        context: The bugs and release days of all versions. A model may use them to forecast one version.
        incomplete: Why the export seems to lack rows, or None.
        label_use: The creation dates of the bugs and of the `unlabelled_issues`, which show whether the team
            has stopped labelling its bugs. It is None whenever `unlabelled_issues` is None.
        unlabelled_issues: The issues that were left out because no label marks them as bugs or as other work,
            or None.
        whole_table: The table before any row was dropped. A filter that is applied later is checked against
            it, to see whether the values that the filter asks for occur in the file at all.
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
    unlabelled_issues: Table | None = field(repr=False)
    whole_table: Table = field(repr=False)

    @cached_property
    def all_fixed(self) -> bool:
        """This is true if there are many bugs and none is open, which suggests that open bugs are missing.

        Of the --where conditions, only those on a status or resolution column are applied before the bugs are
        counted. Other conditions, such as priority=Blocker, are ignored, because a team may really have
        closed all of its blockers.
        """
        if self.log is None or self.log.fixed is None:
            return False
        status_columns = fields.columns_headed(self.table, fields.STATUS + fields.IS_OPEN + fields.RESOLUTION)
        status_conditions = [
            condition for condition in self.conditions if condition.columns[0] in status_columns
        ]
        fix_times = self.log.fixed[passing_all(self.table, status_conditions)]
        return len(fix_times) >= _MIN_BUGS_TO_EXPECT_AN_OPEN_ONE and not np.isnan(fix_times).any()


def parse_export(name: str, whole_table: Table, options: ReadOptions) -> Export:
    """Parse the table of a whole file. What the reader decides is recorded in the table's notes."""
    conditions = [Condition.parse(whole_table, text) for text in options.where]
    # If a column numbers the failures, sort by it, because times between failures must be added up in order.
    table = in_failure_order(whole_table)
    # A censored row is a unit that had not failed when observation stopped. --all-rows keeps every row.
    if not options.all_rows:
        table = without_censored(table, tested_columns(conditions))
    layout = _bug_log_layout(table, options) if conditions else find_layout(table, options)
    if layout is None:
        table = _filtered(table, conditions)
        layout = find_layout(table, options)
    release_days_from_user, release_days_in_export = (
        release_file.release_days_from_file(options, table.notes),
        release_file.release_days_in_export(whole_table),
    )
    log, label_use, unlabelled_issues = None, None, None
    if layout.is_bug_log:
        assert layout.date is not None
        table, log, unlabelled_issues = _all_bugs(table, layout.date, conditions, options)
        if unlabelled_issues is not None:
            label_use = LabelUse(log.found, _creation_dates(unlabelled_issues, table, layout.date, options))
        context_before_restoring = Context(name, table, log, release_days_from_user, release_days_in_export)
        table, conditions = _with_restored_versions(context_before_restoring, conditions, options)
        for condition in conditions:
            # This refuses a value that looks misspelt. A restored version such as 2.10 is not in the file
            # as it was read, so the values of the corrected table are accepted too.
            check_values(condition, whole_table, table.notes, also_present=condition.cells_by_value(table))
    require(
        options.fixed_column in (None, "none") or log or layout.has_counts,
        "--fixed-column needs a file of dated bugs or of counts per interval, and this file is neither; "
        "leave the option out.",
    )
    selection = Selection.of(table, conditions)
    if dropped_count := len(table) - len(selection.rows):
        conditions_in_words = " or ".join(quoted(condition.text) for condition in conditions)
        table.notes.left_out.append(f"{counted(dropped_count, 'row')} failing {conditions_in_words}")
    _note_spellings(table, conditions)
    context = Context(name, table, log, release_days_from_user, release_days_in_export)
    incomplete = why_incomplete(whole_table, is_tracker=log is not None)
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
        unlabelled_issues,
        whole_table,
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
        if not (passes := condition.rows(table)).any():
            column_values = listed([quoted(value) for value in sorted(condition.cells_by_value(table))], 8)
            raise SrnetsError(
                f"no row passes --where {quoted(condition.text)}, so no failures are left; "
                f"the column holds {column_values}."
            )
        table = keep_rows(table, passes, f"failing {quoted(condition.text)}")
    return table


def _all_bugs(
    table: Table, date_column: int, conditions: list[Condition], options: ReadOptions
) -> tuple[Table, BugLog, Table | None]:
    """Return the table of all bugs, their dates, and the issues that no label marks as any kind of work.

    Bugs that fail --where are kept too, because their dates show which period the file covers, and because
    they include the bugs of other releases. If one of these bugs cannot be read, only the rows that pass
    --where are read, with a warning.
    """
    # A user may exclude rows with unusable dates by a --where condition on the date of creation. For that to
    # work, conditions on that column must be applied before the dates are parsed.
    row_count = len(table)
    table = _filtered(table, [condition for condition in conditions if date_column in condition.columns])
    if len(table) < row_count:
        table.notes.warn(
            Concern.WHICH_ROWS,
            f"--where on {table.label(date_column)} left out {counted(row_count - len(table), 'row')}; "
            "any open bugs among them are not counted",
        )
    if not conditions:
        return _read_bug_rows(table, date_column, conditions, options)
    try:
        return _read_bug_rows(replace(table, notes=deepcopy(table.notes)), date_column, conditions, options)
    except SrnetsError as error:
        if not passing_all(table, conditions).any():
            raise
        noun = "versions" if version_condition(table, conditions) else "rows"
        table.notes.warn(
            Concern.CONTEXT,
            f"left out the other {noun}, which could not be read: {str(error).rstrip('.')}",
        )
    return _read_bug_rows(_filtered(table, conditions), date_column, conditions, options)


def _read_bug_rows(
    table: Table, date_column: int, conditions: list[Condition], options: ReadOptions
) -> tuple[Table, BugLog, Table | None]:
    """Drop the rows that are not bugs or that repeat another row, and parse the dates.

    Return the table of bugs, their dates, and the issues that no label marks as any kind of work.
    """
    unlabelled_issues = None
    if not options.all_rows:
        table, unlabelled_issues = only_bugs(table, conditions)
    # `table.files` is set if several files were joined. They may overlap, so repeats are then dropped even
    # with --all-rows.
    if not options.all_rows or table.files:
        table = without_repeats(table, date_column, conditions)
    table, log = read_bug_log(table, date_column, options)
    return table, log, unlabelled_issues


def _creation_dates(other_issues: Table, bugs: Table, date_column: int, options: ReadOptions) -> Array:
    """Return when each of the `other_issues`, which are not bugs, was created, in seconds since 1970.

    Up to 5,000 rows of `bugs` are parsed with them, because more dates make it easier to infer the order of
    day and month. The result is empty if the dates cannot be parsed.
    """
    combined_table = replace(
        other_issues,
        rows=other_issues.rows + bugs.rows[:5000],
        lines=other_issues.lines + bugs.lines[:5000],
        notes=Notes(),
    )
    try:
        return read_dates(combined_table, date_column, options.date_order, options.decimal).timestamps[
            : len(other_issues)
        ]
    except SrnetsError:
        return np.empty(0)


def _with_restored_versions(
    context: Context, conditions: list[Condition], options: ReadOptions
) -> tuple[Table, list[Condition]]:
    """Restore version names that a spreadsheet shortened, such as 2.10 saved as 2.1.

    Return the corrected table and conditions. If all bugs of "2.1" turn out to belong to 2.10, a condition
    that asks for 2.1 is changed to ask for 2.10.
    """
    table, log = context.table, context.log
    if log is None or not may_have_lost_zeros(table):
        return table, conditions
    end, new_names = observation_window(log, options).end, {}
    for rows in context.rows_by_project().values():
        release_day_by_version = context.days_of_project_at(rows[0])
        table, project_new_names = restored_versions(table, rows, log.found, end, release_day_by_version)
        new_names.update(project_new_names)
    return table, [
        replace(condition, values=tuple(new_names.get(value, value) for value in condition.values))
        if fields.holds_versions(table, condition.columns[0])
        else condition
        for condition in conditions
    ]


def _note_spellings(table: Table, conditions: list[Condition]) -> None:
    """Tell the user if the version in --where matched other spellings, as "2.4" matches "v2.4.0"."""
    if (condition := version_condition(table, conditions)) is None:
        return
    for value, spellings in condition.matches(table, condition.cells_by_value(table)).items():
        if len(spellings) > 1:
            table.notes.warn(Concern.CHOICE, fields.one_version_note(spellings))
        elif spellings and spellings[0].casefold() != value.casefold():
            # `notes.file_remarks` holds the remarks on how the file is written, which are not warnings.
            table.notes.file_remarks.append(
                f"took version {quoted(value)} to mean the export's {quoted(spellings[0])}"
            )
