"""This module handles rows that share an id: one bug listed twice, or different bugs under a copied id."""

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

_CHANGING = fields.LABELS + fields.VERSION + fields.STATUS + fields.RESOLUTION


def without_repeats(table: Table, date_column: int, conditions: Sequence[Condition]) -> Table:
    """Keep only one of any rows that agree in their identifiers, their date and their wording.

    Some trackers write a row for each label or version of a bug. So a row that passes `conditions` is
    preferred.
    """
    keys = [
        column
        for column in table.columns
        if role_of(table.headings[column]) in (Role.IDENTIFIER, Role.FAILURE_NUMBER)
    ]
    keys = [column for column in keys if len(set(sample := table.sample(column))) > len(sample) / 3]
    if not keys or any(len(set(table.cells(column))) == len(table) for column in keys):
        return table
    named = [any(ids) for ids in zip(*map(table.cells, keys), strict=True)]
    ids = list(zip(*map(table.cells, keys + fields.columns_headed(table, fields.PROJECT)[:1]), strict=True))
    # The pages of an export may overlap, and a title may have been edited between two downloads. So the
    # wording is not compared if there are several pages.
    paged = len(table.pages) > 1
    marks = list(
        zip(
            ids,
            *map(table.cells, [date_column] if paged else [date_column, *_wording(table, keys, date_column)]),
            strict=True,
        )
    )
    passing = passing_all(table, conditions).tolist()
    fullest: dict[tuple[object, ...], int] = {}
    for index, mark in enumerate(marks):
        # Prefer the row with fewer empty cells: a later download knows more, such as the resolution.
        other = fullest.setdefault(mark, index)
        if other != index and (passing[index], -table.rows[index].count("")) > (
            passing[other],
            -table.rows[other].count(""),
        ):
            fullest[mark] = index
    keep = np.array([fullest[mark] == index or not named[index] for index, mark in enumerate(marks)])
    uses = Counter(ids[index] for index in np.flatnonzero(keep) if named[index])
    if copied := [index for index in np.flatnonzero(keep).tolist() if uses[ids[index]] > 1]:
        table.notes.warn(
            Concern.DUPLICATES,
            f"{len(copied)} rows share their {table.label(keys[0])} but differ otherwise, and count as "
            f"different bugs: {table.cite_cells(copied, keys[0])}",
        )
    if not paged and len(repeats := np.flatnonzero(~keep)):
        table.notes.warn(
            Concern.DUPLICATES,
            f"left out {counted(len(repeats), 'repeated row')}: {table.cite_cells(repeats, keys[0])}",
        )
    return keep_rows(table, keep, f"with the {table.label(keys[0])} and date of another")


def _wording(table: Table, keys: list[int], date_column: int) -> list[int]:
    """Return the columns that describe a bug. Other columns may differ between the rows of one bug."""
    changing = fields.columns_headed(table, _CHANGING)
    columns = [
        index for index in table.columns if index not in keys + changing and not holds_dates(table, index)
    ]
    # A column such as 'labels.description' describes a label or a comment and not the bug, so it is skipped.
    names = {
        index: name
        for index in columns
        if not re.match("label|comment", name := table.headings[index], re.IGNORECASE)
    }
    if not any(re.search(r":(?!00\b)\d", cell) for cell in table.sample(date_column)):
        # Without times of day, many bugs share a date, so a difference in any column makes them two bugs.
        return list(names)
    if own := [index for index, name in names.items() if says_title(name) or says_description(name)]:
        return own
    varied = [index for index in names if 2 * len(set(sample := table.sample(index))) > max(len(sample), 8)]
    return [index for index in varied if not holds_numbers(table, index)]
