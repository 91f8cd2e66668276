"""Which rows of an export are bugs. A type counts only if it is known to be one."""

import re
import shlex
from collections import Counter
from collections.abc import Sequence

import numpy as np

from srnets.errors import SrnetsError
from srnets.history import Array
from srnets.readers.cells.headings import phrases, plain, says_prose, says_title, word_set
from srnets.readers.cells.table import Concern, Table, counted, listed, quoted
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.rows.row_filters import keep_rows, parse_test, rows_with

_PLAIN_BUG = word_set(
    "bug bugs defect defects fehler bogue anomalie defecto defeito difetto błąd usterka defekt chyba bugg "
    "fejl feil virhe hiba hata баг ошибка дефект помилка バグ 不具合 버그 결함 缺陷 故障 错误 錯誤 漏洞"
)
_BUG = _PLAIN_BUG | word_set(
    "fault failure crash regression incident problem error errores erro errore fout fel eroare fallo falla "
    "falha anomalía défaut bugfix subbug 障害"
)
# The kinds of work that every tracker has, and that no sort of bug is called.
_PLANNED_WORK = word_set(
    "story task subtask epic aufgabe unteraufgabe récit tâche épopée historia tarea subtarea épica tarefa "
    "subtarefa épico storia attività sottotask verhaal taak subtaak zadanie podzadanie historyjka epik úkol "
    "история задача подзадача эпик ストーリー タスク サブタスク エピック 스토리 작업 에픽 故事 任务 子任务"
)
_OTHER_WORK = _PLANNED_WORK | word_set(
    "feature enhancement improvement question documentation docs spike chore request requirement idea "
    "proposal support backlog initiative"
)
_NO_FAULT = phrases("duplicate, invalid, not a bug, cannot reproduce, worksforme, unable to reproduce")


def only_bugs(table: Table, tests: Sequence[str]) -> Table:
    """Drop pull requests and other work, unless the user has chosen among the types or labels."""
    if requests := fields.headed(table, fields.PULL_REQUEST):
        is_request = rows_with(table, requests, lambda cell: cell.casefold() not in ("", "false", "0", "no"))
        table = keep_rows(table, ~is_request, "", noun="pull request")
    tested = {column for test in tests for column in parse_test(table, test)[0]}
    types, sorts = _type_columns(table)
    if tested & {*types, *sorts}:
        return table
    sorts += [column for column in fields.headed(table, fields.SEVERITY) if column not in tested]
    labels = fields.headed(table, fields.LABELS)
    chosen_by_label = bool(tested & set(labels))
    # GitLab's type for all that has no other is 'Issue'.
    untyped = ~rows_with(table, types, lambda cell: plain(cell) not in ("", "issue"))
    keep = rows_with(table, types, _names_bug)
    if untyped.any():
        marked = chosen_by_label or _untyped_bugs(table, types, labels, untyped)
        keep |= untyped & marked & ~rows_with(table, sorts, _names_other_work)
    if not keep.all():
        table = _without_others(table, keep, types + labels + sorts)
    return table


def _type_columns(table: Table) -> tuple[list[int], list[int]]:
    """The columns that hold the kind of work, and those that hold a sort of bug, such as UI or logic."""
    sorts = fields.headed(table, fields.SORT_OF_BUG)
    if types := fields.headed(table, fields.ISSUE_TYPE):
        return types, sorts
    loose = fields.headed(table, fields.TYPE)
    keyed = fields.headed(table, ("issue key", "key"))
    types = [at for at in loose if keyed or any(map(_is_tracker_type, set(table.cells(at))))]
    if not types and not fields.headed(table, fields.LABELS):
        types = [column for column in table.columns if _holds_types(table, column)][:1]
    return types, sorts + [column for column in loose if column not in types]


def _is_tracker_type(cell: str) -> bool:
    name = plain(cell)
    return name in _PLAIN_BUG or name == "feature" or not _PLANNED_WORK.isdisjoint(name.split())


def _holds_types(table: Table, column: int) -> bool:
    """Under a heading in a language that is not known, the values still tell."""
    names = [plain(cell[:30]).removeprefix("sub ") for cell in table.sample(column)[:40]]
    work, bugs = (sum(name in words for name in names) for words in (_PLANNED_WORK, _BUG))
    return work > 0 and 2 * (work + bugs) > len(names) and not says_prose(table.headings[column])


def _untyped_bugs(table: Table, types: list[int], labels: list[int], untyped: Array) -> Array:
    """Where the team marks its bugs, the marked rows. Where it marks none, all but other work."""
    # A few 'crash' or 'regression' labels do not mean that the other rows are no bugs.
    marks_bugs = rows_with(table, types + labels, lambda cell: _names_bug(cell, _PLAIN_BUG)).any()
    if marks_bugs or untyped.mean() < 0.5:
        return rows_with(table, labels, _names_bug)
    if not fields.headed(table, fields.SEVERITY) and (
        types or labels or any(map(says_title, table.headings))
    ):
        table.notes.warn(
            Concern.WHICH_ROWS, "no type or label marks the bugs, so unmarked rows count (--where chooses)"
        )
    return ~rows_with(table, labels, _names_other_work)


def _without_others(table: Table, keep: Array, telling: list[int]) -> Table:
    dropped = table.take(np.flatnonzero(~keep))
    kinds = Counter(
        next(
            ((at, cell) for at in telling if (cell := row[at].strip()) not in ("", "Issue")), (-1, "unmarked")
        )
        for row in dropped.rows
    ).most_common()
    seen = [f"{count} {quoted(kind)}" for (_, kind), count in kinds]
    if keep.any():
        table.notes.other_work = seen[0] if len(seen) == 1 else counted(len(dropped), "other row")
        return keep_rows(table, keep, f"not marked as bugs ({listed(seen, 6)}; --all-rows keeps them)")
    example = shlex.quote(f"{table.headings[max(kinds[0][0][0], 0)][:40]}=NAME")
    raise SrnetsError(
        f"no row is a bug ({listed(seen, 12)}), so no failures. If your bugs go by one of these names, give "
        f"--where {example}; --all-rows counts every row."
    )


def _names_bug(cell: str, bug_words: frozenset[str] = _BUG) -> bool:
    names = (set(plain(name).split()) for name in re.split("[,;]", cell))
    return any(
        words & bug_words and not words & {"not", "no", "non", "handling", "messages"} for words in names
    )


def _names_other_work(cell: str) -> bool:
    return not _OTHER_WORK.isdisjoint(plain(cell).split()) and not _names_bug(cell)


def note_dismissed(table: Table) -> None:
    """Teams differ on whether these are failures, so they stay and the user is told."""
    for column in fields.headed(table, fields.RESOLUTION + fields.REASON):
        if dismissed := int(rows_with(table, [column], lambda cell: plain(cell) in _NO_FAULT).sum()):
            table.notes.warn(
                Concern.DUPLICATES,
                f"counted {dismissed} whose {table.label(column)} is duplicate or invalid "
                "(--where drops them)",
            )
