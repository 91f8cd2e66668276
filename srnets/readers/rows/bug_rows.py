"""This module decides which rows are bugs, in a file of issues that was exported from a tracker.

It runs while the file is parsed, unless the user gives --all-rows. What it decides is recorded in the table's
`notes`, which collect warnings for the user and, in `notes.file_remarks`, phrases on how the file was read.

A row that has an issue type counts only if the type is a known word for a bug, such as 'Defect'. A row
without a type is judged by its labels. "Other work" means stories, tasks, features and the like. A row is
"unmarked" if nothing says whether it is a bug or other work.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from srnets.errors import SrnetsError
from srnets.history import Array
from srnets.readers.cells.headings import has_bug_word, says_title
from srnets.readers.cells.kinds_of_work import label_names, names_bug, names_other_work
from srnets.readers.cells.odd_dates import tolerated_bad_cells
from srnets.readers.cells.table import Concern, Notes, Table, counted, listed, quoted
from srnets.readers.cells.words import normalised, phrases
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.columns.type_columns import calls_rows_bugs, possible_type_columns, type_columns
from srnets.readers.filters.conditions import Condition, passing_all, tested_columns
from srnets.readers.rows.row_filters import keep_rows, rows_with

_DISMISSED_RESOLUTIONS = phrases(
    "duplicate, invalid, not a bug, cannot reproduce, worksforme, unable to reproduce, as designed, by design"
)
# These values mean "no" in a column that flags pull requests. The first of them is the empty cell.
_FALSE_VALUES = phrases(", false, 0, no, nan, none, null, na")
_PULL_REQUEST_URL = re.compile(r"/(?:pulls?|merge_requests|pull-requests)/\d+/?$")


def only_bugs(table: Table, conditions: Sequence[Condition]) -> tuple[Table, Table | None]:
    """Drop the rows that are pull requests or other work.

    Args:
        table: All the issues.
        conditions: The user's --where filters, which can override the rules. If a filter is on the issue
            type, as in --where type=Task, an issue that passes all the filters is kept even if it is not a
            bug. If a filter is on the labels, an issue without a type that passes all the filters is kept
            even if it has no bug label.

    Returns:
        A table of the bugs, and a table of the unmarked issues that were dropped for lack of a bug label. The
        second table is None if there are no such issues.
    """
    table = keep_rows(table, ~_pull_requests(table), "", noun="pull request")
    filtered_cols = tested_columns(conditions)
    # Each name that ends in `_cols` holds column indices. A type says what kind of work an issue is, such as
    # Bug or Story. A category says what sort of bug it is, such as UI.
    type_cols, category_cols = type_columns(table)
    label_cols = fields.columns_headed(table, fields.LABELS)
    severity_cols = [
        column for column in fields.columns_headed(table, fields.SEVERITY) if column not in filtered_cols
    ]
    # GitLab gives the type 'Issue' to everything that has no other type, so 'Issue' counts as no type.
    is_untyped = ~rows_with(table, type_cols, lambda cell: normalised(cell) not in ("", "issue"))
    filters_on_type = bool(filtered_cols & {*type_cols, *category_cols})
    # If no column is known to hold the type, a filter on a column that may hold it is treated like a filter
    # on the labels.
    filters_on_label = bool(
        filtered_cols & set(label_cols)
        or (filtered_cols and not type_cols and filtered_cols & set(possible_type_columns(table)))
    )
    keep = rows_with(table, type_cols, names_bug)
    if is_untyped.any():
        # `_bugs_by_label` may warn that it had to guess which rows are bugs. If the user chose the rows with
        # --where, that warning would only confuse, so it goes to a copy of the table that is thrown away.
        table_to_warn = replace(table, notes=Notes()) if filters_on_type or filters_on_label else table
        may_be_bug = is_untyped & ~rows_with(table, category_cols + severity_cols, names_other_work)
        keep |= may_be_bug & _bugs_by_label(table_to_warn, type_cols, label_cols, is_untyped)
        if filters_on_label:
            keep |= may_be_bug & passing_all(table, conditions)
    if filters_on_type:
        keep |= passing_all(table, conditions)
    if keep.all():
        return table, None
    if label_cols and is_untyped.any() and not (filters_on_type or filters_on_label):
        _note_labels(table, label_cols, is_untyped, keep)
    if keep.any() and not filters_on_type:
        _warn_of_unknown_types(table, type_cols, np.flatnonzero(~keep & ~(is_untyped & bool(label_cols))))
    is_unmarked = None
    if label_cols and not filters_on_type:
        is_unmarked = (
            is_untyped
            & ~keep
            & ~rows_with(table, label_cols + category_cols + severity_cols, names_other_work)
        )
    bugs = _without_others(table, keep, type_cols + label_cols + category_cols + severity_cols)
    if is_unmarked is None or not is_unmarked.any():
        return bugs, None
    return bugs, table.take(np.flatnonzero(is_unmarked))


def _note_labels(table: Table, label_cols: list[int], is_untyped: Array, keep: Array) -> None:
    """Note the labels that made an issue a bug, and the commonest labels of the issues that were left out."""

    def count_labels(rows: Array) -> Counter[str]:
        names: Counter[str] = Counter()
        for column in label_cols:
            for cell, count in Counter(compress(table.cells(column), rows)).items():
                names.update(dict.fromkeys(label_names(cell), count))
        return names

    if bug_labels := [
        (name, count) for name, count in count_labels(is_untyped & keep).most_common() if names_bug(name)
    ]:
        table.notes.file_remarks.append(f"labels counted as bugs: {_list_counts(bug_labels, 12)}")
    if other_labels := count_labels(is_untyped & ~keep).most_common():
        table.notes.file_remarks.append(f"commonest labels not counted: {_list_counts(other_labels, 8)}")


def _pull_requests(table: Table) -> Array:
    """Return one boolean for each row: whether it is a pull request."""
    is_pull_request = rows_with(
        table,
        fields.columns_headed(table, fields.PULL_REQUEST),
        lambda cell: normalised(cell) not in _FALSE_VALUES,
    )
    for column in fields.columns_headed(table, fields.ADDRESS):
        # A hand-kept log may link each bug to the pull request that fixed it. So a column of links is used
        # only if it seems to hold the URL of the row itself: its heading is like GitHub's 'html_url', or some
        # of its links lead to issues.
        if "html" in normalised(table.headings[column]) or any(
            "/issues/" in cell for cell in table.sample(column)
        ):
            is_pull_request |= rows_with(table, [column], lambda cell: bool(_PULL_REQUEST_URL.search(cell)))
    return is_pull_request


def _bugs_by_label(table: Table, type_cols: list[int], label_cols: list[int], is_untyped: Array) -> Array:
    """Return one boolean for each row: whether its labels make it a bug.

    If the team labels its bugs, a row needs a bug label. If it does not, every row counts that is not
    labelled as other work, and the user may be warned of that guess.
    """
    # Decide whether the team labels its bugs. A few 'crash' or 'regression' labels do not show that, so
    # `strict=True` counts only explicit words such as 'bug' and 'defect'. It takes two rows with such a
    # word, or one if the table has under ten rows (`tolerated_bad_cells` is then 0). If most rows have a
    # type, the rest need a bug label in any case.
    rows_called_bugs = rows_with(
        table, type_cols + label_cols, lambda cell: names_bug(cell, strict=True)
    ).sum()
    if rows_called_bugs > min(1, tolerated_bad_cells(len(table))) or is_untyped.mean() < 0.5:
        return rows_with(table, label_cols, names_bug)
    # Look for a column that seems to hold the issue type but was not used, to suggest a filter on it. If the
    # headings call every row a bug, as 'Defect ID' does, only a column that names other work is suggested.
    # A heading with a word for a bug, such as 'Defect type', is never suggested.
    ignored_type_cols = [
        index
        for index in possible_type_columns(table)
        if index not in type_cols and not has_bug_word(table.headings[index])
    ]
    if calls_rows_bugs(table):
        ignored_type_cols = [
            index for index in ignored_type_cols if any(map(names_other_work, set(table.sample(index))))
        ]
    if ignored_type_cols:
        names = Counter(table.cells(ignored_type_cols[0])).most_common()
        bug_types = ",".join([name for name, _ in names if names_bug(name)][:5]) or "NAME"
        table.notes.warn(
            Concern.WHICH_ROWS,
            f"{table.label(ignored_type_cols[0])} looks like a type of issue ({_list_counts(names, 4)}), but "
            "was not used to pick out the bugs; to count only the bugs, give "
            f"--where {table.where_argument(ignored_type_cols[0], '=', bug_types)}",
        )
    elif (type_cols or label_cols or any(map(says_title, table.headings))) and not calls_rows_bugs(table):
        # A column of types, labels or titles suggests a tracker's export, which may include other work.
        table.notes.warn(
            Concern.WHICH_ROWS,
            "no type or label marks the bugs, so every row counts as a bug unless it is labelled as other "
            "work; use --where to choose the rows yourself",
        )
    return ~rows_with(table, label_cols, names_other_work)


def _warn_of_unknown_types(table: Table, type_cols: list[int], dropped_rows: Array) -> None:
    """Warn of dropped rows whose type is not known to be other work, since they may be bugs."""
    if not type_cols:
        return
    cells = table.cells(type_cols[0])
    unknown_types = {cell for cell in {cells[index] for index in dropped_rows} if not names_other_work(cell)}
    if rows := [index for index in dropped_rows if cells[index] in unknown_types]:
        names = Counter(cells[index] or "unmarked" for index in rows).most_common()
        table.notes.warn(
            Concern.WHICH_ROWS,
            f"left out {_list_counts(names, 4)}, from {table.location(rows[0])} on, because these types are "
            f"not known to be bugs; use --where on {table.label(type_cols[0])} to choose the types to count",
        )


def _without_others(table: Table, keep: Array, kind_columns: list[int]) -> Table:
    """Keep the bugs, and note what the other rows were. Refuse the table if no row is a bug.

    A dropped row is described by its first filled cell among `kind_columns`.
    """
    dropped_table = table.take(np.flatnonzero(~keep))
    # Count the dropped rows by (column, value). The column is -1 for a row that has no such value.
    kind_counts = Counter(
        next(
            (
                (index, cell)
                for index in kind_columns
                if (cell := row[index].strip()).casefold() not in ("", "issue")
            ),
            (-1, "unmarked"),
        )
        for row in dropped_table.rows
    ).most_common()
    names = [(name, count) for (_, name), count in kind_counts]
    if keep.any():
        table.notes.other_work = (
            _list_counts(names, 1)
            if len(names) == 1 and len(names[0][0]) < 20
            else counted(len(dropped_table), "other row")
        )
        return keep_rows(table, keep, f"not marked as bugs ({_list_counts(names, 6)}; --all-rows keeps them)")
    (commonest_column, _), _ = kind_counts[0]
    raise SrnetsError(
        f"no row is a bug ({_list_counts(names, 12)}), so there are no failures. If one of these names means "
        f"a bug in your tracker, give --where {table.where_argument(max(commonest_column, 0), '=', 'NAME')}; "
        "--all-rows counts every row."
    )


def _list_counts(names: list[tuple[str, int]], most: int) -> str:
    """Return up to `most` names, each with its count, as a list in words for a message."""
    return listed([f"{count} {quoted(name)}" for name, count in names], most)


def warn_of_dismissed_bugs(table: Table) -> None:
    """Warn of bugs that were resolved as duplicate or invalid.

    Teams differ on whether such bugs should count, so they are not dropped.
    """
    for column in fields.columns_headed(table, fields.RESOLUTION + fields.REASON):
        if names := sorted(
            cell for cell in set(table.cells(column)) if normalised(cell) in _DISMISSED_RESOLUTIONS
        ):
            bug_count = sum(map(table.cells(column).count, names))
            table.notes.warn(
                Concern.DUPLICATES,
                f"counted {counted(bug_count, 'bug')} whose {table.label(column)} is duplicate or invalid "
                f"(--where {table.where_argument(column, '!=', ','.join(names))} drops them)",
            )
            return
