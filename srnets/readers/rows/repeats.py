"""Rows that share an id: one bug listed twice, or different bugs under a copied id."""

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


def without_repeats(table: Table, date: int, conditions: Sequence[Condition]) -> Table:
    """Keep one of the rows that agree in their identifiers, their date and their wording.

    Some exports have a row for each label or version of a bug, so a row that passes `conditions` is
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
    ids = list(zip(*map(table.cells, keys + fields.headed(table, fields.PROJECT)[:1]), strict=True))
    # Pages overlap, and a title may have been edited between them.
    paged = len(table.pages) > 1
    marks = list(
        zip(ids, *map(table.cells, [date] if paged else [date, *_wording(table, keys, date)]), strict=True)
    )
    passing = passing_all(table, conditions).tolist()
    fullest: dict[tuple[object, ...], int] = {}
    for at, mark in enumerate(marks):
        # Of two exports, the later knows more, such as the resolution.
        other = fullest.setdefault(mark, at)
        if other != at and (passing[at], -table.rows[at].count("")) > (
            passing[other],
            -table.rows[other].count(""),
        ):
            fullest[mark] = at
    keep = np.array([fullest[mark] == at or not named[at] for at, mark in enumerate(marks)])
    uses = Counter(ids[at] for at in np.flatnonzero(keep) if named[at])
    if copied := [at for at in np.flatnonzero(keep).tolist() if uses[ids[at]] > 1]:
        table.notes.warn(
            Concern.DUPLICATES,
            f"{len(copied)} rows share their {table.label(keys[0])} but differ otherwise, and count as "
            f"different bugs: {table.named(copied, keys[0])}",
        )
    if not paged and len(repeats := np.flatnonzero(~keep)):
        table.notes.warn(
            Concern.DUPLICATES,
            f"left out {counted(len(repeats), 'repeated row')}: {table.named(repeats, keys[0])}",
        )
    return keep_rows(table, keep, f"with the {table.label(keys[0])} and date of another")


def _wording(table: Table, keys: list[int], date: int) -> list[int]:
    """The columns that say what a bug is. Others differ where a bug has a row for each label or change."""
    changing = fields.headed(table, _CHANGING)
    columns = [at for at in table.columns if at not in keys + changing and not holds_dates(table, at)]
    # A flattened 'labels.description' is not the bug's.
    names = {
        at: name for at in columns if not re.match("label|comment", name := table.headings[at], re.IGNORECASE)
    }
    if not any(re.search(r":(?!00\b)\d", cell) for cell in table.sample(date)):
        # Many bugs share a day, so any difference tells.
        return list(names)
    if own := [at for at, name in names.items() if says_title(name) or says_description(name)]:
        return own
    varied = [at for at in names if 2 * len(set(sample := table.sample(at))) > max(len(sample), 8)]
    return [at for at in varied if not holds_numbers(table, at)]
