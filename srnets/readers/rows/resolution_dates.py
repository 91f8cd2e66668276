"""This module finds when each bug was resolved, from its dates and its status together.

An export is a file of issues that was saved from a tracker. All times are timestamps, in seconds since 1970,
and NaN stands for a bug that is still open.
"""

import time
from dataclasses import replace
from itertools import compress, islice

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array
from srnets.readers.cells.date_spellings import DAY, looks_like_date
from srnets.readers.cells.dates import DateColumn, holds_dates
from srnets.readers.cells.headings import resolution_rank
from srnets.readers.cells.odd_dates import tolerated_bad_cells, with_day_as_month
from srnets.readers.cells.table import Concern, Notes, Table, counted, listed
from srnets.readers.cells.words import phrases, plain
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.options import ReadOptions
from srnets.readers.rows.row_filters import rows_with

_OPEN, _CLOSED = -1, 1
_STATES = dict.fromkeys(
    phrases(
        "нет решения, itens pendentes, tarefas pendentes, indeterminate, open, opened, reopened, re opened, "
        "reopen, new, active, assigned, unconfirmed, confirmed, acknowledged, feedback, in progress, to do, "
        "todo, backlog, triage, blocked, on hold, unresolved, offen, neu, in arbeit, erneut geöffnet, "
        "zu erledigen, ouvert, ouverte, rouvert, à faire, en cours, abierta, abierto, reabierta, por hacer, "
        "tareas por hacer, en curso, sin resolver, aberto, reaberto, a fazer, em andamento, não resolvido, "
        "aperto, da fare, otwarte, do zrobienia, w toku, открыт, переоткрыт, в работе, к выполнению, "
        "не решен, nicht erledigt, non résolu, オープン, 未解決, 進行中, 新規, 打开, 待办, 处理中, 未解决, "
        "新建, 激活, 重新打开, 未修复, 未対応, 対応中, 열림, 진행 중, 미해결, wiedereröffnet, "
        "wieder geöffnet, réouvert, rouverte, reabierto, reaberta, riaperto, heropend, 再オープン"
    ),
    _OPEN,
) | dict.fromkeys(
    phrases(
        "closed, itens concluídos, resolved, done, fixed, verified, complete, completed, released, rejected, "
        "removed, cancelled, canceled, duplicate, won't do, won't fix, wontfix, invalid, geschlossen, "
        "erledigt, fertig, gelöst, fermé, fermée, résolu, terminé, terminé e, cerrada, cerrado, resuelta, "
        "finalizada, listo, hecho, fechado, resolvido, concluído, chiuso, risolto, gesloten, gereed, "
        "zamknięte, gotowe, закрыт, решен, готово, выполнено, クローズ, 完了, 終了, 解決済み, 已关闭, 完成, "
        "关闭, 已修复, 対応済, 修正済, 已解决, 닫힘, 완료, 해결됨"
    ),
    _CLOSED,
)
_NO_DATE = phrases("none, null, nan, nat, na, n a, nil, open, unresolved, tbd, 0")


def resolution_timestamps(table: Table, created: DateColumn, options: ReadOptions) -> Array | None:
    """Return when each row was resolved, in seconds since 1970 or NaN; None if the export does not tell."""
    columns = _resolution_columns(table, created.column, options)
    if not columns:
        return None
    fixed, unusable_dates = np.full(len(table), np.nan), np.zeros(len(table), dtype=bool)
    used = [column for column in columns if _fill(fixed, unusable_dates, table, column, created, options)]
    state = _states(table, dated=~np.isnan(fixed))
    changes = fields.columns_headed(table, fields.LAST_CHANGE)
    unusable_dates &= np.isnan(fixed) & (state != _OPEN)
    if unusable_dates.sum() > max(2, (~np.isnan(fixed)).sum() / 4):
        table.notes.warn(Concern.BAD_CELLS, "too many dates of resolution are unusable, so no open bugs")
        return None
    if not used:
        unreadable = not all(map(_is_blank, set(table.cells(columns[0]))))
        if unreadable or ((state == _CLOSED).any() and not changes):
            return None
    table.notes.how.append(f"resolved on {listed([table.label(column) for column in used or columns[:1]])}")
    reopened = (state == _OPEN) & ~np.isnan(fixed)
    fixed[reopened] = np.nan
    if reopened.any() and columns[0] not in changes:
        table.notes.form.append(f"{reopened.sum()} with such a date but open again counted as open")
    if len(early := np.flatnonzero(fixed // DAY < created.timestamps // DAY)):
        table.notes.warn(
            Concern.BAD_CELLS,
            f"{len(early)} resolved before their creation taken as resolved at once: "
            f"{table.cite_cells(early, used[0])}",
        )
    if (undated := (state == _CLOSED) & np.isnan(fixed)).any():
        stand_in = np.where(undated, np.nan, 0)
        changes = [
            column for column in changes if _fill(stand_in, unusable_dates, table, column, created, options)
        ]
        fixed = np.where(undated, np.fmax(stand_in, created.timestamps), fixed)
        when = f"on {table.label(changes[0])}" if changes else "at once"
        table.notes.warn(
            Concern.OPEN_BUGS, f"{undated.sum()} closed without a date of resolution taken as resolved {when}"
        )
    return np.maximum(fixed, created.timestamps)


def seem_open(table: Table, created: int, options: ReadOptions) -> Array:
    """Return whether each row is open, by its status or else by its lack of a date of resolution.

    It parses no date, so it also serves for rows whose date in the column `created` is unusable.
    """
    columns = _resolution_columns(replace(table, notes=Notes()), created, options)
    dated = rows_with(table, columns, lambda cell: not _is_blank(cell))
    state = _states(table, dated)
    return np.where(state, state == _OPEN, ~dated)


def _resolution_columns(table: Table, created: int, options: ReadOptions) -> list[int]:
    """Return the columns with dates of resolution, the best first.

    There may be several: Linear has 'Completed' and 'Canceled', and Azure DevOps has 'Resolved' and 'Closed'.
    """
    if options.fixed_column == "none":
        return []
    if options.fixed_column is not None:
        column = table.find(options.fixed_column)[0]
        require(
            column != created and _dates_or_nothing(table, column),
            f"{table.label(column)} does not hold dates of resolution; give --fixed-column one that does.",
        )
        return [column]
    ranks = {
        index: rank for index in table.columns if (rank := resolution_rank(table.headings[index])) is not None
    }
    ranks.pop(created, None)
    found = [column for column in sorted(ranks, key=ranks.__getitem__) if _dates_or_nothing(table, column)]
    changes = fields.columns_headed(table, fields.LAST_CHANGE)
    if not found and changes and (_states(table, np.zeros(len(table), bool)) == _CLOSED).any():
        table.notes.warn(
            Concern.OPEN_BUGS,
            f"no date of resolution, so no open bugs (--fixed-column {table.argument(changes[0])} takes a "
            "closed bug's last change for it)",
        )
    return found


def _dates_or_nothing(table: Table, column: int) -> bool:
    """Return whether the column holds dates, or is empty under a heading that may be that of a date."""
    # `Table.sample` may miss the few rows that are resolved, so take the first filled cells instead.
    filled = (index for index, row in enumerate(table.rows) if not _is_blank(row[column]))
    some = table.take(islice(filled, 40))
    if not some:
        return plain(table.headings[column]) not in fields.RESOLUTION
    # In a hand-kept log, most of the cells may say 'not yet', so two dates are enough.
    return holds_dates(some, column) or sum(map(looks_like_date, some.cells(column))) > 1


def _is_blank(cell: str) -> bool:
    return not cell or plain(cell) in ("", *_NO_DATE) or cell.startswith(("0000", "0001"))


def _fill(
    fixed: Array, unusable_dates: Array, table: Table, column: int, created: DateColumn, options: ReadOptions
) -> bool:
    """Fill the NaNs of `fixed` from this column, and return whether the column had a date for any of them.

    Rows whose date in the column is unusable are marked in `unusable_dates`.
    """
    lacking = np.flatnonzero(np.isnan(fixed))
    if not len(lacking):
        return False
    rows = table if len(lacking) == len(table) else table.take(lacking)
    try:
        found = _plausible(created.spelled_alike(rows, column, options.decimal), created, lacking)
    except SrnetsError:
        if options.fixed_column is not None:
            raise
        found = np.full(len(rows), np.nan)
    cells = rows.cells(column)
    unread = [index for index in np.flatnonzero(np.isnan(found)).tolist() if not _is_blank(cells[index])]
    if len(unread) > tolerated_bad_cells(len(table)) and options.fixed_column is not None:
        raise rows.refusal(unread[0], column, "is not a usable date; correct it, or empty the cell")
    if unread:
        table.notes.warn(
            Concern.BAD_CELLS,
            f"left out {counted(len(unread), 'unusable date')} in {table.label(column)}: "
            f"{rows.cite_cells(unread, column)}",
        )
    # A word such as 'pending' says that the bug is open, so only cells with digits count as unusable dates.
    unusable_dates[lacking[[index for index in unread if any(map(str.isdigit, cells[index]))]]] = True
    fixed[lacking] = found
    return not np.isnan(found).all()


def _plausible(dates: DateColumn, created: DateColumn, rows: Array) -> Array:
    """Return the timestamps, with NaN for any far in the future or ten years before the bug was created.

    Such early dates usually come from a small number in a date column, which is parsed as 1970.
    """
    found, made = dates.timestamps, created.timestamps[rows]
    # A spreadsheet that swapped day and month in the dates of creation may have swapped them here too.
    if created.swapped and not dates.swapped:
        other = with_day_as_month(found)
        found = np.where(
            (other // DAY >= made // DAY) & ((other < found) | (found // DAY < made // DAY)), other, found
        )
    latest = max(time.time(), created.timestamps.max() + 365 * DAY)
    return np.where((found > latest + DAY) | (found < made - 3650 * DAY), np.nan, found)


def _states(table: Table, dated: Array) -> Array:
    """Return _OPEN, _CLOSED or 0 for each row, by the first status column whose value is known.

    `dated` says which rows have a date of resolution.
    """
    state = np.zeros(len(table), dtype=int)
    for column in fields.columns_headed(table, fields.STATUS + fields.IS_OPEN + fields.RESOLUTION):
        if state.all():
            break
        cells, heading = table.cells(column), fields.field_name(table.headings[column])
        words = {cell: plain(cell) for cell in set(cells)}
        if heading in fields.IS_OPEN:
            meaning = {cell: {"true": _OPEN, "false": _CLOSED}.get(word, 0) for cell, word in words.items()}
        elif heading in fields.RESOLUTION and any(words.values()) and not holds_dates(table, column):
            # An unknown resolution means closed only if some row has it together with a date. Otherwise it
            # may be 'Unresolved' in a language that is not known.
            given = list(compress(cells, dated))
            # An empty resolution means open only if nine in ten rows with a date of resolution have a
            # resolution. Few bugs are reopened, so more empty cells mean that the field is not always filled:
            # GitHub gave no reason for closing until 2022.
            final = dict.fromkeys(given, _CLOSED) | {
                "": _OPEN if given.count("") <= max(1, len(given) / 10) else 0
            }
            meaning = {cell: _STATES.get(word) or final.get(word and cell, 0) for cell, word in words.items()}
        else:
            meaning = {cell: _STATES.get(word, 0) for cell, word in words.items()}
        state = np.where(state, state, np.fromiter(map(meaning.__getitem__, cells), int, len(cells)))
    return state
