"""Which rows count: the user's tests, and what a tracker says is a bug."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array
from srnets.readers.cells.headings import Role, plain, role_of, word_set
from srnets.readers.cells.numerals import rough_value
from srnets.readers.cells.table import Table, counted, listed, quoted

_TEST = re.compile(r"(.+?)\s*(!?)==?(.*)", re.DOTALL)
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


def in_failure_order(table: Table) -> Table:
    """Gaps add up only in the order of the failures, and a sheet may have been sorted otherwise."""
    roles = [role_of(heading) for heading in table.headings]
    if not {Role.GAP, Role.TIME_TO_FAILURE, Role.FAILURE_TIME, Role.LENGTH} & set(roles):
        return table
    for column, role in enumerate(roles):
        if role in (Role.FAILURE_NUMBER, Role.IDENTIFIER, Role.PERIOD):
            values = np.array([rough_value(cell) for cell in table.cells(column)])
            if (np.diff(values) < 0).any() and np.array_equal(np.sort(values), np.arange(len(table)) + 1):
                table.notes.form.append(f"sorted the rows by {table.label(column)}")
                return table.take(np.argsort(values))
    return table


def apply_where(table: Table, tests: Sequence[str]) -> Table:
    for test in tests:
        columns, negated, values = _parse(table, test)
        keep = _rows_with(table, columns, _matcher(values)) ^ negated
        if not keep.any():
            seen = listed([quoted(cell) for cell, _ in Counter(table.cells(columns[0])).most_common()], 8)
            raise SrnetsError(
                f"no row passes --where {quoted(test)}, so no failures; the column holds {seen}."
            )
        table = _keep(table, keep, f"failing {quoted(test)}")
    return table


def only_bugs(table: Table, tests: Sequence[str]) -> Table:
    """Drop pull requests and other work, unless the user has chosen among the types or labels."""
    if requests := _headed(table, ("pull request", "is pull request")):
        is_request = _rows_with(table, requests, lambda cell: cell.casefold() not in ("", "false", "0", "no"))
        table = _keep(table, ~is_request, "", noun="pull request")
    types, loose, labels = (_headed(table, names) for names in (_TRACKER_TYPES, _LOOSE_TYPES, _LABELS))
    tested = {column for test in tests for column in _parse(table, test)[0]}
    typed = [column for column in types + loose if "severity" not in plain(table.headings[column])]
    if tested & set(typed):
        return table
    labels = [] if tested & set(labels) else labels
    loose = [column for column in loose if column not in tested]
    is_bug = _rows_with(table, types + loose, _names_bug)
    is_other = _rows_with(table, types + loose, _names_other_work)
    keep = is_bug if types and is_bug.any() else ~is_other
    untyped = ~_rows_with(table, typed, lambda cell: plain(cell) not in ("", "issue"))
    if labels and untyped.any():
        labelled = _rows_with(table, labels, _names_bug)
        # A few 'crash' or 'regression' labels do not mean that the other rows are no bugs.
        sorted_by_kind = _rows_with(table, typed + labels, lambda cell: _names_bug(cell, _PLAIN_BUG)).any()
        if not sorted_by_kind:
            labelled = ~_rows_with(table, labels, _names_other_work)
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
        table = _keep(table, keep, f"not marked as bugs ({seen}; --all-rows keeps them)")
    _note_dismissed(table)
    return table


def without_repeats(table: Table, date: int) -> Table:
    """Pages of an export overlap. A row is a repeat if its identifiers and its date are."""
    keys = [column for column in table.columns if role_of(table.headings[column]) is Role.IDENTIFIER]
    keys = [column for column in keys if len(set(sample := table.sample(column))) > len(sample) / 3]
    if not keys or any(len(set(table.cells(column))) == len(table) for column in keys):
        return table
    first: dict[tuple[str, ...], int] = {}
    marks = zip(*(table.cells(column) for column in (date, *keys)), strict=True)
    keep = [first.setdefault(mark, at) == at or not any(mark[1:]) for at, mark in enumerate(marks)]
    return _keep(table, np.array(keep), f"with the {table.label(keys[0])} and date of an earlier one")


def _parse(table: Table, test: str) -> tuple[list[int], bool, str]:
    match = _TEST.fullmatch(test)
    if match is None:
        raise SrnetsError(f"--where is {quoted(test)}; write COLUMN=VALUE or COLUMN!=VALUE.")
    return table.find(match[1].strip()), bool(match[2]), match[3]


def _matcher(values: str) -> Callable[[str], bool]:
    def members(text: str) -> set[str]:
        return {member.strip().casefold() for member in re.split("[,;]", text)}

    wanted = members(values)
    return lambda cell: not wanted.isdisjoint(members(cell))


def _headed(table: Table, names: Sequence[str]) -> list[int]:
    return [column for column in table.columns if plain(table.headings[column]) in names]


def _rows_with(table: Table, columns: Sequence[int], test: Callable[[str], bool]) -> Array:
    found = np.zeros(len(table), dtype=bool)
    for column in columns:
        cells = table.cells(column)
        passing = set(filter(test, set(cells)))
        found |= np.array([cell in passing for cell in cells], dtype=bool)
    return found


def _names_bug(cell: str, bug_words: frozenset[str] = _BUG) -> bool:
    names = (set(plain(name).split()) for name in re.split("[,;]", cell))
    return any(
        words & bug_words and not words & {"not", "no", "non", "handling", "messages"} for words in names
    )


def _names_other_work(cell: str) -> bool:
    return not _OTHER_WORK.isdisjoint(plain(cell).split()) and not _names_bug(cell)


def _keep(table: Table, keep: Array, why: str, noun: str = "row") -> Table:
    if keep.all():
        return table
    dropped = counted(int((~keep).sum()), noun)
    require(keep.any(), f"it holds only {dropped}, so no failures; --all-rows counts them.")
    table.notes.left_out.append(f"{dropped} {why}".strip())
    return replace(table.take(np.flatnonzero(keep).tolist()), unfiltered=table.unfiltered or table)


def _note_dismissed(table: Table) -> None:
    """Teams differ on whether these are failures, so they stay and the user is told."""
    for column in _headed(table, ("resolution", "state reason", "resolved reason")):
        if dismissed := int(_rows_with(table, [column], lambda cell: plain(cell) in _NO_FAULT).sum()):
            table.notes.form.append(
                f"counted {dismissed} whose {table.label(column)} is duplicate or invalid "
                "(--where drops them)"
            )
