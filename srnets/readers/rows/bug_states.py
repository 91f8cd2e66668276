"""This module decides whether each bug in a table of issues is open or closed, by its status and resolution.

The table was exported from a bug tracker, such as Jira. A bug's status is its stage in the workflow, such as
'In Progress', and its resolution is why it was closed, such as 'Duplicate'. A date of resolution alone does
not show the state, because a reopened bug may still have such a date, and a closed bug may lack one. So where
the two disagree, `resolution_dates.py` uses the state found here. The numeric thresholds were set by hand.
"""

from collections import Counter
from itertools import compress

import numpy as np

from srnets.history import Array
from srnets.readers.cells.dates import holds_dates
from srnets.readers.cells.table import Table
from srnets.readers.cells.words import normalised, phrases
from srnets.readers.columns import tracker_fields as fields

# These are the states of a bug. A state of 0 means that it is unknown.
OPEN, CLOSED = -1, 1
# These are the statuses and resolutions whose meaning is known, in several languages. A cell is looked up
# after its case and punctuation have been normalised.
_STATE_BY_WORD = dict.fromkeys(
    phrases(
        "нет решения, itens pendentes, tarefas pendentes, indeterminate, open, opened, reopened, re opened, "
        "reopen, new, active, assigned, unconfirmed, confirmed, acknowledged, feedback, in progress, to do, "
        "todo, backlog, triage, blocked, on hold, unresolved, offen, neu, in arbeit, erneut geöffnet, "
        "zu erledigen, ouvert, ouverte, rouvert, à faire, en cours, abierta, abierto, reabierta, por hacer, "
        "tareas por hacer, en curso, sin resolver, aberto, reaberto, a fazer, em andamento, não resolvido, "
        "aperto, da fare, otwarte, do zrobienia, w toku, открыт, переоткрыт, в работе, к выполнению, "
        "не решен, nicht erledigt, non résolu, オープン, 未解決, 進行中, 新規, 打开, 待办, 处理中, 未解决, "
        "新建, 激活, 重新打开, 未修复, 未対応, 対応中, 열림, 진행 중, 미해결, wiedereröffnet, "
        "wieder geöffnet, réouvert, rouverte, reabierto, reaberta, riaperto, heropend, 再オープン, "
        "in review, code review, in code review, in development, selected for development, patch available, "
        "investigating, needs info"
    ),
    OPEN,
) | dict.fromkeys(
    phrases(
        "closed, itens concluídos, resolved, done, fixed, verified, complete, completed, released, rejected, "
        "removed, cancelled, canceled, duplicate, won't do, won't fix, wontfix, invalid, geschlossen, "
        "erledigt, fertig, gelöst, fermé, fermée, résolu, terminé, terminé e, cerrada, cerrado, resuelta, "
        "finalizada, listo, hecho, fechado, resolvido, concluído, chiuso, risolto, gesloten, gereed, "
        "zamknięte, gotowe, закрыт, решен, готово, выполнено, クローズ, 完了, 終了, 解決済み, 已关闭, 完成, "
        "关闭, 已修复, 対応済, 修正済, 已解决, 닫힘, 완료, 해결됨"
    ),
    CLOSED,
)


def bug_states(table: Table, has_resolution_date: Array) -> Array:
    """Return OPEN, CLOSED or 0 (unknown) for each row.

    A table may have several columns that show the state, such as 'Status' and 'Resolution'. For each row, the
    first of these columns whose cell can be interpreted decides. `has_resolution_date` is a mask of rows.
    """
    state = np.zeros(len(table), dtype=int)
    for column in fields.columns_headed(table, fields.STATUS + fields.IS_OPEN + fields.RESOLUTION):
        if state.all():
            break
        cells, heading = table.cells(column), fields.field_name(table.headings[column])
        word_by_cell = {cell: normalised(cell) for cell in set(cells)}
        if heading in fields.IS_OPEN:
            # A column headed 'Is Open' holds true or false.
            state_by_cell = {
                cell: {"true": OPEN, "false": CLOSED}.get(word, 0) for cell, word in word_by_cell.items()
            }
        elif heading in fields.RESOLUTION and any(word_by_cell.values()) and not holds_dates(table, column):
            # A resolution that is not in _STATE_BY_WORD means closed only if some row has that resolution
            # together with a date of resolution. Otherwise it may be the word for 'Unresolved' in a language
            # that is not listed.
            dated_resolutions = list(compress(cells, has_resolution_date))
            # An empty resolution means open only if the tracker fills the field reliably: it may be empty in
            # at most a tenth of the rows that have a date of resolution, which allows for reopened bugs. Not
            # every tracker does. For example, GitHub recorded no reason for closing an issue until 2022.
            inferred_states = dict.fromkeys(dated_resolutions, CLOSED) | {
                "": OPEN if dated_resolutions.count("") <= max(1, len(dated_resolutions) / 10) else 0
            }
            # A cell with no word in it, such as '-', is looked up as an empty cell.
            state_by_cell = {
                cell: _STATE_BY_WORD.get(word) or inferred_states.get(cell if word else "", 0)
                for cell, word in word_by_cell.items()
            }
        else:
            state_by_cell = {cell: _STATE_BY_WORD.get(word, 0) for cell, word in word_by_cell.items()}
        # Only the rows whose state is still unknown (0) take their state from this column.
        state = np.where(state, state, np.fromiter(map(state_by_cell.__getitem__, cells), int, len(cells)))
    state[_has_custom_open_status(table, has_resolution_date, state)] = OPEN
    return state


def _has_custom_open_status(table: Table, has_resolution_date: Array, state: Array) -> Array:
    """Return which rows have a date of resolution, and a team's own status that seems to mean open.

    A tracker may keep the date and the resolution of a bug that is reopened, so that only its status shows
    that it is open. A status that is not in _STATE_BY_WORD, such as 'With vendor', is taken to mean open if
    at least half of the bugs with that status have no date of resolution and are not CLOSED in `state`.
    `state` is the state of each row as far as `bug_states` could read it from the columns.
    """
    is_open = np.zeros(len(table), dtype=bool)
    columns = fields.columns_headed(table, fields.STATUS)
    if not columns:
        return is_open
    # Only the first status column, in order of preference, is read. If that is Jira's 'Status Category',
    # which has a few fixed values, no custom status is found.
    statuses = table.cells(columns[0])
    known_states = {status: _STATE_BY_WORD.get(normalised(status), 0) for status in set(statuses)}
    custom_statuses = {status for status, word_state in known_states.items() if status and not word_state}
    # If no status is a known word for closed, one of the custom statuses must mean closed. It is not known
    # which one, so none is taken to mean open.
    if not custom_statuses or CLOSED not in known_states.values():
        return is_open
    seems_closed = has_resolution_date | (state == CLOSED)
    closed_counts, bug_counts = Counter(compress(statuses, seems_closed)), Counter(statuses)
    open_statuses = {status for status in custom_statuses if closed_counts[status] <= bug_counts[status] / 2}
    return has_resolution_date & np.fromiter((status in open_statuses for status in statuses), bool)
