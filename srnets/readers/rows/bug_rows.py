"""This module decides which rows of an export, a file of issues saved from a tracker, are bugs.

A row that has an issue type counts only if the type is known to name a bug. A row without a type is judged by
its labels. "Other work" means stories, tasks, features and the like.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from srnets.errors import SrnetsError
from srnets.history import Array
from srnets.readers.cells.headings import says_failure, says_title
from srnets.readers.cells.kinds_of_work import label_names, names_bug, names_other_work
from srnets.readers.cells.odd_dates import tolerated_bad_cells
from srnets.readers.cells.table import Concern, Notes, Table, counted, listed, quoted
from srnets.readers.cells.words import phrases, plain
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.columns.type_columns import calls_rows_bugs, possible_type_columns, type_columns
from srnets.readers.filters.conditions import Condition, passing_all, tested_columns
from srnets.readers.rows.row_filters import keep_rows, rows_with

_NO_FAULT = phrases(
    "duplicate, invalid, not a bug, cannot reproduce, worksforme, unable to reproduce, as designed, by design"
)
_NO = phrases(", false, 0, no, nan, none, null, na")
_PULL_ADDRESS = re.compile(r"/(?:pulls?|merge_requests|pull-requests)/\d+/?$")


def only_bugs(table: Table, conditions: Sequence[Condition]) -> tuple[Table, Table | None]:
    """Drop pull requests and other work.

    `conditions` are the user's --where filters. If one tests the issue type, the issues that pass them all
    are kept even if they are not bugs, as with --where type=Task. If one tests the labels, an issue without a
    type that passes them all needs no bug label.

    Return the bugs, and the issues that were dropped because no label marks them as bugs or as other work.
    The second result is None if there are no such issues.
    """
    table = keep_rows(table, ~_pull_requests(table), "", noun="pull request")
    tested = tested_columns(conditions)
    # `types` are the columns of issue types. `categories` are the columns of sorts of bug, such as UI.
    types, categories = type_columns(table)
    labels = fields.columns_headed(table, fields.LABELS)
    severities = [column for column in fields.columns_headed(table, fields.SEVERITY) if column not in tested]
    # GitLab gives the type 'Issue' to everything that has no other type, so 'Issue' counts as no type.
    untyped = ~rows_with(table, types, lambda cell: plain(cell) not in ("", "issue"))
    by_type = bool(tested & {*types, *categories})
    by_label = bool(
        tested & set(labels) or (tested and not types and tested & set(possible_type_columns(table)))
    )
    keep = rows_with(table, types, names_bug)
    if untyped.any():
        # `_bugs_by_label` may warn that it had to guess which rows are bugs. If the user chose the rows with
        # --where, that warning would only confuse, so it goes to a copy of the table that is thrown away.
        table_to_warn = replace(table, notes=Notes()) if by_type or by_label else table
        possible_bugs = untyped & ~rows_with(table, categories + severities, names_other_work)
        keep |= possible_bugs & _bugs_by_label(table_to_warn, types, labels, untyped)
        if by_label:
            keep |= possible_bugs & passing_all(table, conditions)
    if by_type:
        keep |= passing_all(table, conditions)
    if keep.all():
        return table, None
    if labels and untyped.any() and not (by_type or by_label):
        _note_labels(table, labels, untyped, keep)
    if keep.any() and not by_type:
        _warn_of_unknown_types(table, types, np.flatnonzero(~keep & ~(untyped & bool(labels))))
    unmarked = None
    if labels and not by_type:
        unmarked = untyped & ~keep & ~rows_with(table, labels + categories + severities, names_other_work)
    bugs = _without_others(table, keep, types + labels + categories + severities)
    return bugs, table.take(np.flatnonzero(unmarked)) if unmarked is not None and unmarked.any() else None


def _note_labels(table: Table, labels: list[int], untyped: Array, keep: Array) -> None:
    """Note the labels that made an issue a bug, and the commonest labels of the issues that were left out."""

    def count_labels(rows: Array) -> Counter[str]:
        names: Counter[str] = Counter()
        for column in labels:
            for cell, count in Counter(compress(table.cells(column), rows)).items():
                names.update(dict.fromkeys(label_names(cell), count))
        return names

    if bug_labels := [
        (name, count) for name, count in count_labels(untyped & keep).most_common() if names_bug(name)
    ]:
        table.notes.form.append(f"labels counted as bugs: {_list_counts(bug_labels, 12)}")
    if other_labels := count_labels(untyped & ~keep).most_common():
        table.notes.form.append(f"commonest labels not counted: {_list_counts(other_labels, 8)}")


def _pull_requests(table: Table) -> Array:
    """Return one boolean for each row: whether it is a pull request."""
    found = rows_with(
        table, fields.columns_headed(table, fields.PULL_REQUEST), lambda cell: plain(cell) not in _NO
    )
    for column in fields.columns_headed(table, fields.ADDRESS):
        # A hand-kept log may link each bug to the pull request that fixed it. So a column of links is used
        # only if it seems to hold each row's own address.
        if "html" in plain(table.headings[column]) or any(
            "/issues/" in cell for cell in table.sample(column)
        ):
            found |= rows_with(table, [column], lambda cell: bool(_PULL_ADDRESS.search(cell)))
    return found


def _bugs_by_label(table: Table, types: list[int], labels: list[int], untyped: Array) -> Array:
    """Return one boolean for each row: whether it has a bug label.

    If the team does not label its bugs, every row counts that is not labelled as other work.
    """
    # A few 'crash' or 'regression' labels, or a single 'bug', do not show that the team labels its bugs.
    # So `plainly=True` counts only the words that say so outright, such as 'bug' and 'defect'.
    marked = rows_with(table, types + labels, lambda cell: names_bug(cell, plainly=True)).sum()
    if marked > min(1, tolerated_bad_cells(len(table))) or untyped.mean() < 0.5:
        return rows_with(table, labels, names_bug)
    unused = [
        index
        for index in possible_type_columns(table)
        if index not in types and not says_failure(table.headings[index])
    ]
    if calls_rows_bugs(table):
        unused = [index for index in unused if any(map(names_other_work, set(table.sample(index))))]
    if unused:
        names = Counter(table.cells(unused[0])).most_common()
        bugs = ",".join([name for name, _ in names if names_bug(name)][:5]) or "NAME"
        table.notes.warn(
            Concern.WHICH_ROWS,
            f"{table.label(unused[0])} looks like a type ({_list_counts(names, 4)}), but was not used; "
            f"--where {table.where_argument(unused[0], '=', bugs)} keeps only those",
        )
    elif (types or labels or any(map(says_title, table.headings))) and not calls_rows_bugs(table):
        table.notes.warn(
            Concern.WHICH_ROWS, "no type or label marks the bugs, so unmarked rows count (--where chooses)"
        )
    return ~rows_with(table, labels, names_other_work)


def _warn_of_unknown_types(table: Table, types: list[int], dropped: Array) -> None:
    """Warn of dropped rows whose type is not known to be other work, since they may be bugs."""
    if not types:
        return
    cells = table.cells(types[0])
    unknown = {cell for cell in {cells[index] for index in dropped} if not names_other_work(cell)}
    if rows := [index for index in dropped if cells[index] in unknown]:
        names = Counter(cells[index] or "unmarked" for index in rows).most_common()
        table.notes.warn(
            Concern.WHICH_ROWS,
            f"left out {_list_counts(names, 4)}, from {table.location(rows[0])} on, as not known to be bugs; "
            f"--where on {table.label(types[0])} chooses the types",
        )


def _without_others(table: Table, keep: Array, kind_columns: list[int]) -> Table:
    """Keep the bugs, and note what the other rows were. Refuse the table if no row is a bug.

    A dropped row is described by its first filled cell among `kind_columns`.
    """
    dropped = table.take(np.flatnonzero(~keep))
    kinds = Counter(
        next(
            (
                (index, cell)
                for index in kind_columns
                if (cell := row[index].strip()).casefold() not in ("", "issue")
            ),
            (-1, "unmarked"),
        )
        for row in dropped.rows
    ).most_common()
    names = [(name, count) for (_, name), count in kinds]
    if keep.any():
        table.notes.other_work = (
            _list_counts(names, 1)
            if len(names) == 1 and len(names[0][0]) < 20
            else counted(len(dropped), "other row")
        )
        return keep_rows(table, keep, f"not marked as bugs ({_list_counts(names, 6)}; --all-rows keeps them)")
    raise SrnetsError(
        f"no row is a bug ({_list_counts(names, 12)}), so no failures. If your bugs go by one of these "
        f"names, give --where {table.where_argument(max(kinds[0][0][0], 0), '=', 'NAME')}; "
        "--all-rows counts every row."
    )


def _list_counts(names: list[tuple[str, int]], most: int) -> str:
    """Return up to `most` names, each with its count, as a list in words for a message."""
    return listed([f"{count} {quoted(name)}" for name, count in names], most)


def note_dismissed(table: Table) -> None:
    """Warn of bugs resolved as duplicate or invalid. Teams differ on whether those count, so they stay."""
    for column in fields.columns_headed(table, fields.RESOLUTION + fields.REASON):
        if names := sorted(cell for cell in set(table.cells(column)) if plain(cell) in _NO_FAULT):
            table.notes.warn(
                Concern.DUPLICATES,
                f"counted {sum(map(table.cells(column).count, names))} whose {table.label(column)} is "
                f"duplicate or invalid (--where {table.where_argument(column, '!=', ','.join(names))} "
                "drops them)",
            )
            return
