"""Which rows of an export are bugs."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from srnets.errors import require
from srnets.readers.cells.headings import plain, word_set
from srnets.readers.cells.table import Table, listed, quoted
from srnets.readers.rows.row_filters import keep_rows, parse_test, rows_with

# Under these headings, every type but a bug is some other work.
_TRACKER_TYPES = (
    *("issue type", "issuetype", "work item type", "workitemtype", "system work item type"),
    *("tracker", "vorgangstyp", "type de ticket", "tipo de incidencia"),
)
# Under these, an unknown value may well be a sort of bug.
_LOOSE_TYPES = ("type", "typ", "kind", "bug type", "ticket type", "item type", "severity", "bug severity")
_LABELS = ("labels", "label")
_BUG = word_set(
    "bug bugs defect defects fault failure crash regression incident problem error fehler bogue anomalie "
    "defecto defeito erro bugfix ошибка 缺陷 故障 バグ"
)
_PLAIN_BUG = word_set("bug bugs defect defects fehler")
_OTHER_WORK = word_set(
    "story task subtask epic feature enhancement improvement question documentation docs spike chore "
    "request requirement idea proposal support backlog initiative aufgabe"
)
_NO_FAULT = ("duplicate", "invalid", "not a bug", "cannot reproduce", "worksforme", "unable to reproduce")


def only_bugs(table: Table, tests: Sequence[str]) -> Table:
    """Drop pull requests and other work, unless the user has chosen among the types or labels."""
    if requests := _headed(table, ("pull request", "is pull request")):
        is_request = rows_with(table, requests, lambda cell: cell.casefold() not in ("", "false", "0", "no"))
        table = keep_rows(table, ~is_request, "", noun="pull request")
    types, loose, labels = (_headed(table, names) for names in (_TRACKER_TYPES, _LOOSE_TYPES, _LABELS))
    tested = {column for test in tests for column in parse_test(table, test)[0]}
    typed = [column for column in types + loose if "severity" not in plain(table.headings[column])]
    if tested & set(typed):
        return table
    labels = [] if tested & set(labels) else labels
    loose = [column for column in loose if column not in tested]
    is_bug = rows_with(table, types + loose, _names_bug)
    is_other = rows_with(table, types + loose, _names_other_work)
    keep = is_bug if types and is_bug.any() else ~is_other
    untyped = ~rows_with(table, typed, lambda cell: plain(cell) not in ("", "issue"))
    if labels and untyped.any():
        labelled = rows_with(table, labels, _names_bug)
        # A few 'crash' or 'regression' labels do not mean that the other rows are no bugs.
        sorted_by_kind = rows_with(table, typed + labels, lambda cell: _names_bug(cell, _PLAIN_BUG)).any()
        if not sorted_by_kind:
            labelled = ~rows_with(table, labels, _names_other_work)
        keep = np.where(untyped, labelled & ~is_other, keep)
    elif not types:
        labels = []
    if not keep.all():
        dropped = table.take(np.flatnonzero(~keep))
        telling = [column for column in typed + loose + labels if dropped.sample(column)]
        kinds = Counter(
            next(filter(None, (row[column].strip() for column in telling)), "unmarked")
            for row in dropped.rows
        )
        seen = listed([f"{count} {quoted(kind)}" for kind, count in kinds.most_common()], 4)
        require(keep.any(), f"no row is a bug ({seen}), so no failures; --all-rows counts them all.")
        table = keep_rows(table, keep, f"not marked as bugs ({seen}; --all-rows keeps them)")
    _note_dismissed(table)
    return table


def _names_bug(cell: str, bug_words: frozenset[str] = _BUG) -> bool:
    names = (set(plain(name).split()) for name in re.split("[,;]", cell))
    return any(
        words & bug_words and not words & {"not", "no", "non", "handling", "messages"} for words in names
    )


def _names_other_work(cell: str) -> bool:
    return not _OTHER_WORK.isdisjoint(plain(cell).split()) and not _names_bug(cell)


def _note_dismissed(table: Table) -> None:
    """Teams differ on whether these are failures, so they stay and the user is told."""
    for column in _headed(table, ("resolution", "state reason", "resolved reason")):
        if dismissed := int(rows_with(table, [column], lambda cell: plain(cell) in _NO_FAULT).sum()):
            table.notes.form.append(
                f"counted {dismissed} whose {table.label(column)} is duplicate or invalid "
                "(--where drops them)"
            )


def _headed(table: Table, names: Sequence[str]) -> list[int]:
    return [column for column in table.columns if plain(table.headings[column]) in names]
