"""This module finds the rows that a gate's filter asks for, but that the history does not count.

A gate is a limit on the open bugs of one kind, such as "no blockers". It could seem to be met only because
such bugs were left out, so they are counted here or refused. A "further" condition is one that the gate adds
to the user's --where. The "window" is the period of observation, and the export is the parsed file.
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


def require_countable(export: Export, further: Condition) -> None:
    """Refuse a further condition that asks for a type, priority or severity of which no row is counted.

    A row has only one type, one priority and one severity. So once a value has been filtered out, the count
    of bugs with that value would always be zero.
    """
    table, column = export.values, further.columns[0]
    types = type_columns(table)[0]
    if further.negated or column not in types + fields.columns_headed(
        table, fields.PRIORITY + fields.SEVERITY
    ):
        return
    cells = table.cells(column)
    asked = {cells[row] for row in np.flatnonzero(further.rows(table))}
    on_column = [condition for condition in export.conditions if column in condition.columns]
    if column in types and not on_column and (others := asked - set(export.table.cells(column))):
        raise SrnetsError(
            f"rows of the type {quoted(min(others))} are not counted as bugs; name every type that counts "
            f"with --where on {table.label(column)}, or give --all-rows."
        )
    for condition in on_column:
        if others := asked - {cells[row] for row in np.flatnonzero(condition.rows(table))}:
            raise SrnetsError(
                f"--where {quoted(condition.text)} leaves out every {quoted(min(others))} bug; widen that "
                "filter, or leave it out."
            )


def open_outside_history(export: Export, rows: Array, window: Window, further: Sequence[Condition]) -> int:
    """Count the open bugs that came before the window or have no usable date, and pass all conditions.

    `rows` are the rows of the export's table that pass the conditions.
    """
    log = export.log
    if log is None or log.fixed is None:
        return 0
    early = int(((log.found[rows] < window.start) & ~(log.fixed[rows] <= window.end)).sum())
    if log.undated_open is None:
        return early
    return early + int(passing_all(log.undated_open, [*export.conditions, *further]).sum())


def open_without_bug_label(export: Export, window: Window, further: Sequence[Condition]) -> int:
    """Count the open issues that have a label which a further condition asks for, but no bug label."""
    issues, date = export.unmarked, export.layout.date
    if issues is None or date is None or export.label_use is None:
        return 0
    labels = fields.columns_headed(issues, fields.LABELS)
    if not any(condition.columns[0] in labels and not condition.negated for condition in further):
        return 0
    counting = passing_all(issues, [*export.conditions, *further]) & seem_open(issues, date, export.options)
    # Without --end, the window ends at the last labelled bug, and these issues may have come since. So later
    # issues are dropped only if the user gave --end.
    if export.options.end is not None and len(created := export.label_use.unmarked):
        counting &= ~(created > window.end)
    return int(counting.sum())


def warn_of_open_without_version(
    export: Export, window: Window, further: Sequence[Condition], notes: Notes
) -> None:
    """Warn of open bugs that are not counted only because they name no version."""
    table, log = export.table, export.log
    version = version_condition(table, export.conditions)
    if version is None or log is None or log.fixed is None:
        return
    others = [condition for condition in (*export.conditions, *further) if condition != version]
    is_open = (log.found <= window.end) & ~(log.fixed <= window.end)
    if count := int((is_open & passing_all(table, others) & ~rows_with(table, version.columns, bool)).sum()):
        kind = " and ".join(condition.in_words(table) for condition in further)
        notes.warn(
            Concern.WHICH_ROWS,
            f"not counted, for having no {table.label(version.columns[0])}: "
            f"{counted(count, 'open bug')} where {kind}",
        )


def warn_of_open_without_priority(export: Export, window: Window, further: Condition, notes: Notes) -> None:
    """Warn of open bugs that a condition on the priority or severity misses because their cell is empty."""
    table, log = export.table, export.log
    is_on_priority = further.columns[0] in fields.columns_headed(table, fields.PRIORITY + fields.SEVERITY)
    if not is_on_priority or log is None or log.fixed is None:
        return
    is_open = (log.found <= window.end) & ~(log.fixed <= window.end)
    missed = ~rows_with(table, further.columns, bool) & ~further.rows(table)
    if count := int((is_open & missed & passing_all(table, export.conditions)).sum()):
        notes.warn(
            Concern.WHICH_ROWS,
            f"not counted, for having no {table.label(further.columns[0])}: {counted(count, 'open bug')}",
        )
