"""This module checks whether a gate would overlook bugs that the file reader has left out.

A gate is a limit on the open bugs of one kind, such as "no open blockers". It could seem to be met only
because the reader dropped such bugs, for example for lack of a date. So when `subset.py` selects the bugs of
a gate, it calls these functions, which count the dropped bugs, warn of them, or refuse the gate.

Arguments that the functions share:
    export: The parsed file of issues. `export.conditions` are the user's --where conditions.
        `export.log.found` and `export.log.fixed` are the times at which each bug was created and closed; the
        closing time of an open bug is NaN.
    window: The start and end of the period of observation. All times are in seconds since 1970.
    gate_conditions: The conditions that the gate adds to --where, such as priority=Blocker. The list is empty
        when `open_outside_history` and `open_without_bug_label` are called for a forecast without a gate.
"""

from collections.abc import Sequence

import numpy as np

from srnets.errors import SrnetsError
from srnets.history import Array
from srnets.readers.cells.table import Concern, Notes, counted, quoted
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.columns.type_columns import type_columns
from srnets.readers.export import Export
from srnets.readers.filters.conditions import Condition, passing_all
from srnets.readers.filters.selection import version_condition
from srnets.readers.rows.bug_log import Window
from srnets.readers.rows.resolution_dates import seem_open
from srnets.readers.rows.row_filters import rows_with


def require_countable(export: Export, gate_condition: Condition) -> None:
    """Refuse a gate that asks for an issue type, priority or severity whose rows were all filtered out.

    For example, after --where priority=Major, a gate on priority=Blocker would always count zero bugs,
    because a row has only one priority. The same is true of a row's issue type and of its severity.
    """
    # `export.whole_table` is the table of the whole file, and `export.table` has only the rows that are bugs.
    table, column = export.whole_table, gate_condition.columns[0]
    issue_type_columns, _ = type_columns(table)
    priority_columns = fields.columns_headed(table, fields.PRIORITY + fields.SEVERITY)
    if gate_condition.negated or column not in issue_type_columns + priority_columns:
        return
    cells = table.cells(column)
    wanted_values = {cells[row] for row in np.flatnonzero(gate_condition.rows(table))}
    conditions_on_column = [condition for condition in export.conditions if column in condition.columns]
    if (
        column in issue_type_columns
        and not conditions_on_column
        and (dropped_values := wanted_values - set(export.table.cells(column)))
    ):
        raise SrnetsError(
            f"rows of the type {quoted(min(dropped_values))} are not counted as bugs; list all the types "
            f"that should count in a --where condition on {table.label(column)}, or give --all-rows."
        )
    for condition in conditions_on_column:
        if dropped_values := wanted_values - {cells[row] for row in np.flatnonzero(condition.rows(table))}:
            raise SrnetsError(
                f"--where {quoted(condition.text)} leaves out every {quoted(min(dropped_values))} bug; "
                "change that filter so that it includes those bugs, or remove the filter."
            )


def open_outside_history(
    export: Export, rows: Array, window: Window, gate_conditions: Sequence[Condition]
) -> int:
    """Count the selected open bugs that were created before the window, or have no usable creation date.

    `rows` are the indices of the rows of `export.table` that pass both --where and the gate's conditions.
    """
    log = export.log
    if log is None or log.fixed is None:
        return 0
    early_open_count = int(((log.found[rows] < window.start) & ~(log.fixed[rows] <= window.end)).sum())
    # `undated_open` is a table of the open bugs that were dropped for having no usable creation date.
    if log.undated_open is None:
        return early_open_count
    return early_open_count + int(passing_all(log.undated_open, [*export.conditions, *gate_conditions]).sum())


def open_without_bug_label(export: Export, window: Window, gate_conditions: Sequence[Condition]) -> int:
    """Count the open issues that pass a gate on labels, but were dropped because no label calls them bugs.

    An example is an issue whose only label is 'blocker', in a tracker where bugs have the label 'bug'.
    """
    unlabelled_issues, date_column = export.unlabelled_issues, export.layout.date
    if unlabelled_issues is None or date_column is None or export.label_use is None:
        return 0
    label_columns = fields.columns_headed(unlabelled_issues, fields.LABELS)
    if not any(
        condition.columns[0] in label_columns and not condition.negated for condition in gate_conditions
    ):
        return 0
    is_counted = passing_all(unlabelled_issues, [*export.conditions, *gate_conditions]) & seem_open(
        unlabelled_issues, date_column, export.options
    )
    # Without --end, the window ends at the last issue that is labelled as a bug. An unlabelled issue may be
    # newer than that and should still count. So issues created after the window are ignored only if the user
    # gave --end. `label_use.unmarked` holds the creation times of the unlabelled issues.
    if export.options.end is not None and len(created := export.label_use.unmarked):
        is_counted &= ~(created > window.end)
    return int(is_counted.sum())


def warn_of_open_without_version(
    export: Export, window: Window, gate_conditions: Sequence[Condition], notes: Notes
) -> None:
    """Warn of open bugs that match the gate, but fail a filter on the version because they have none."""
    table, log = export.table, export.log
    on_version = version_condition(table, export.conditions)
    if on_version is None or log is None or log.fixed is None:
        return
    other_conditions = [
        condition for condition in (*export.conditions, *gate_conditions) if condition != on_version
    ]
    is_open = (log.found <= window.end) & ~(log.fixed <= window.end)
    has_version = rows_with(table, on_version.columns, bool)
    if count := int((is_open & passing_all(table, other_conditions) & ~has_version).sum()):
        gate_in_words = " and ".join(condition.in_words(table) for condition in gate_conditions)
        notes.warn(
            Concern.WHICH_ROWS,
            f"bugs with an empty {table.label(on_version.columns[0])} cell were not counted: "
            f"{counted(count, 'open bug')} where {gate_in_words}",
        )


def warn_of_open_without_priority(
    export: Export, window: Window, gate_condition: Condition, notes: Notes
) -> None:
    """Warn of open bugs that a condition on the priority or severity misses because their cell is empty."""
    table, log = export.table, export.log
    is_on_priority = gate_condition.columns[0] in fields.columns_headed(
        table, fields.PRIORITY + fields.SEVERITY
    )
    if not is_on_priority or log is None or log.fixed is None:
        return
    is_open = (log.found <= window.end) & ~(log.fixed <= window.end)
    has_priority = rows_with(table, gate_condition.columns, bool)
    is_missed = ~has_priority & ~gate_condition.rows(table)
    if count := int((is_open & is_missed & passing_all(table, export.conditions)).sum()):
        notes.warn(
            Concern.WHICH_ROWS,
            f"bugs with an empty {table.label(gate_condition.columns[0])} cell were not counted: "
            f"{counted(count, 'open bug')}",
        )
