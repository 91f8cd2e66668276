"""Rows that share an id: one bug listed twice, or different bugs under a copied id."""

from collections import Counter

import numpy as np

from srnets.readers.cells.dates import holds_dates
from srnets.readers.cells.headings import Role, role_of, says_description, says_prose, says_title
from srnets.readers.cells.numerals import holds_numbers
from srnets.readers.cells.table import Concern, Table, counted
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.rows.row_filters import keep_rows


def without_repeats(table: Table, date: int) -> Table:
    """A row is a repeat if its identifiers, its date and what it says of the bug are."""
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
        zip(ids, *map(table.cells, [date] if paged else [date, *_wording(table, keys)]), strict=True)
    )
    fullest: dict[tuple[object, ...], int] = {}
    for at, mark in enumerate(marks):
        # Of two exports, the later knows more, such as the resolution.
        other = fullest.setdefault(mark, at)
        if other != at and table.rows[at].count("") < table.rows[other].count(""):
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


def _wording(table: Table, keys: list[int]) -> list[int]:
    """The columns that say what a bug is. Others differ where a bug has a row for each label or comment."""
    headings = dict(enumerate(table.headings))
    # 'milestone.title' is not the bug's.
    own = [at for at, name in headings.items() if says_title(name) or says_description(name)]
    if own := [
        at
        for at in own
        if fields.field_name(headings[at]) not in fields.VERSION and "label" not in headings[at]
    ]:
        return own
    texts = [at for at in headings if at not in keys and not says_prose(headings[at])]
    varied = [at for at in texts if 2 * len(set(sample := table.sample(at))) > max(len(sample), 8)]
    return [at for at in varied if not holds_dates(table, at) and not holds_numbers(table, at)]
