"""This module decides whether each bug in a table of issues is open or closed, by its status and resolution.

The table was exported from a bug tracker. `resolution_dates.py` lets the state found here overrule a bug's
date of resolution: a reopened bug may still have such a date, and a closed bug may lack one. The thresholds
are judgements.
"""

from collections import Counter
from itertools import compress

import numpy as np

from srnets.history import Array
from srnets.readers.cells.dates import holds_dates
from srnets.readers.cells.table import Table
from srnets.readers.cells.words import phrases, plain
from srnets.readers.columns import tracker_fields as fields

# These are the states of a bug. A state of 0 means that it is unknown.
OPEN, CLOSED = -1, 1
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

    A table may have several columns on the state, such as 'Status' and 'Resolution'. For each row, the first
    of these columns whose cell can be interpreted decides.
    """
    state = np.zeros(len(table), dtype=int)
    for column in fields.columns_headed(table, fields.STATUS + fields.IS_OPEN + fields.RESOLUTION):
        if state.all():
            break
        cells, heading = table.cells(column), fields.field_name(table.headings[column])
        words = {cell: plain(cell) for cell in set(cells)}
        if heading in fields.IS_OPEN:
            state_by_cell = {
                cell: {"true": OPEN, "false": CLOSED}.get(word, 0) for cell, word in words.items()
            }
        elif heading in fields.RESOLUTION and any(words.values()) and not holds_dates(table, column):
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
            state_by_cell = {
                cell: _STATE_BY_WORD.get(word) or inferred_states.get(word and cell, 0)
                for cell, word in words.items()
            }
        else:
            state_by_cell = {cell: _STATE_BY_WORD.get(word, 0) for cell, word in words.items()}
        state = np.where(state, state, np.fromiter(map(state_by_cell.__getitem__, cells), int, len(cells)))
    state[_has_custom_open_status(table, has_resolution_date, state)] = OPEN
    return state


def _has_custom_open_status(table: Table, has_resolution_date: Array, state: Array) -> Array:
    """Return which rows have a date of resolution, and a team's own status that seems to mean open.

    A workflow may keep the date and the resolution of a bug that is reopened. A status that is not in
    _STATE_BY_WORD, such as 'With vendor', is taken to mean open if at least half of the bugs in it show
    no sign of being closed. `state` holds what the words in the table's columns say of each row.
    """
    is_open = np.zeros(len(table), dtype=bool)
    columns = fields.columns_headed(table, fields.STATUS)
    if not columns:
        return is_open
    # Only the preferred column is read. If it is Jira's status category, all of its words are known.
    statuses = table.cells(columns[0])
    known_states = {status: _STATE_BY_WORD.get(plain(status), 0) for status in set(statuses)}
    custom_statuses = {status for status, known in known_states.items() if status and not known}
    # Without a known word for closed, one of the team's own words must mean that, so none is presumed open.
    if not custom_statuses or CLOSED not in known_states.values():
        return is_open
    seems_closed = has_resolution_date | (state == CLOSED)
    closed_bugs, all_bugs = Counter(compress(statuses, seems_closed)), Counter(statuses)
    open_statuses = {status for status in custom_statuses if closed_bugs[status] <= all_bugs[status] / 2}
    return has_resolution_date & np.fromiter((status in open_statuses for status in statuses), bool)
