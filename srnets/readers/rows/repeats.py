"""This module removes the repeated rows from a table that should have one row for each bug.

`readers/export.py` calls it on a file that was saved from a bug tracker. Rows that share an id may be one bug
that is listed twice. They may also be different bugs, if someone copied a row and did not change its id. The
two cases are told apart by the date and by the text that describes the bug.
"""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from srnets.readers.cells.dates import holds_dates
from srnets.readers.cells.headings import Role, role_of, says_description, says_title
from srnets.readers.cells.numerals import holds_numbers
from srnets.readers.cells.table import Concern, Table, counted
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.filters.conditions import Condition, passing_all
from srnets.readers.rows.row_filters import keep_rows

# Columns with these headings may differ between two rows of the same bug, so they are not compared.
_HEADINGS_THAT_MAY_DIFFER = fields.LABELS + fields.VERSION + fields.STATUS + fields.RESOLUTION


def without_repeats(table: Table, date_column: int, conditions: Sequence[Condition]) -> Table:
    """Return the table with one row from each set of rows that have the same ids, date and description.

    `conditions` are the user's --where filters. Some trackers write a row for each label or version of a bug,
    and it can happen that just one of those rows passes the filters. That row is the one to keep: if
    another were kept, the filters would drop it and the bug would be lost. Rows without an id are all kept.
    """
    id_columns = [
        column
        for column in table.columns
        if role_of(table.headings[column]) in (Role.IDENTIFIER, Role.FAILURE_NUMBER)
    ]
    # A column with few distinct values does not identify bugs, whatever its heading says. The share of one
    # third was set by hand, and leaves room for a few rows for each bug.
    id_columns = [
        column for column in id_columns if len(set(sample := table.sample(column))) > len(sample) / 3
    ]
    if not id_columns or any(len(set(table.cells(column))) == len(table) for column in id_columns):
        return table
    has_id = [any(ids) for ids in zip(*map(table.cells, id_columns), strict=True)]
    # Two projects may use the same id, so the project, if the table has that column, is part of a bug's id.
    ids = list(
        zip(*map(table.cells, id_columns + fields.columns_headed(table, fields.PROJECT)[:1]), strict=True)
    )
    # An export may come as several files or API replies, called pages. Pages may overlap, and a title may
    # have been edited between two downloads. So descriptions are not compared if there are several pages.
    has_several_pages = len(table.pages) > 1
    descriptive_columns = [] if has_several_pages else _descriptive_columns(table, id_columns, date_column)
    # Rows with the same signature are taken to be the same bug.
    signatures = list(zip(ids, *map(table.cells, [date_column, *descriptive_columns]), strict=True))
    passes_filters = passing_all(table, conditions).tolist()
    best_row_by_signature: dict[tuple[object, ...], int] = {}
    for index, signature in enumerate(signatures):
        # Prefer a row that passes the filters, and then the row with fewer empty cells. The fuller row is
        # probably from a later download, which has more facts, such as the resolution.
        best_row = best_row_by_signature.setdefault(signature, index)
        if best_row != index and (passes_filters[index], -table.rows[index].count("")) > (
            passes_filters[best_row],
            -table.rows[best_row].count(""),
        ):
            best_row_by_signature[signature] = index
    is_kept = np.array(
        [
            best_row_by_signature[signature] == index or not has_id[index]
            for index, signature in enumerate(signatures)
        ]
    )
    rows_per_id = Counter(ids[index] for index in np.flatnonzero(is_kept) if has_id[index])
    if rows_sharing_id := [
        index for index in np.flatnonzero(is_kept).tolist() if rows_per_id[ids[index]] > 1
    ]:
        table.notes.warn(
            Concern.DUPLICATES,
            f"{len(rows_sharing_id)} rows share their {table.label(id_columns[0])} but differ otherwise, and "
            f"count as different bugs: {table.cite_cells(rows_sharing_id, id_columns[0])}",
        )
    if not has_several_pages and len(repeated_rows := np.flatnonzero(~is_kept)):
        table.notes.warn(
            Concern.DUPLICATES,
            f"left out {counted(len(repeated_rows), 'repeated row')}: "
            f"{table.cite_cells(repeated_rows, id_columns[0])}",
        )
    return keep_rows(table, is_kept, f"with the {table.label(id_columns[0])} and date of another row")


def _descriptive_columns(table: Table, id_columns: list[int], date_column: int) -> list[int]:
    """Return the columns that describe a bug, such as its title.

    Two rows that differ in one of these columns are different bugs, even if they have the same id and date.
    """
    columns_that_may_differ = fields.columns_headed(table, _HEADINGS_THAT_MAY_DIFFER)
    columns = [
        index
        for index in table.columns
        if index not in id_columns + columns_that_may_differ and not holds_dates(table, index)
    ]
    # A column such as 'labels.description' describes a label or a comment and not the bug, so it is skipped.
    candidate_headings = {
        index: heading
        for index in columns
        if not re.match("label|comment", heading := table.headings[index], re.IGNORECASE)
    }
    # The pattern finds minutes or seconds other than ":00", so "00:00:00" is not taken for a time of day.
    has_times_of_day = any(re.search(r":(?!00\b)\d", cell) for cell in table.sample(date_column))
    if not has_times_of_day:
        # Without times of day, many bugs share a date, so the date is weak evidence that two rows are the
        # same bug. Compare all the remaining columns then.
        return list(candidate_headings)
    if title_columns := [
        index
        for index, heading in candidate_headings.items()
        if says_title(heading) or says_description(heading)
    ]:
        return title_columns
    # No heading names a title or a description. Use the columns that look like free text instead: those that
    # are not numeric, and in which over half of the sampled cells, and at least five, are distinct.
    varied_columns = [
        index
        for index in candidate_headings
        if 2 * len(set(sample := table.sample(index))) > max(len(sample), 8)
    ]
    return [index for index in varied_columns if not holds_numbers(table, index)]
