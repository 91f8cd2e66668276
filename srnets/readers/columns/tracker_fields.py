"""The headings that trackers give to a bug's fields, in Jira's main languages. The best come first."""

import re
from collections import defaultdict
from collections.abc import Iterable
from unicodedata import normalize

import numpy as np

from srnets.history import Array
from srnets.readers.cells.headings import phrases, plain
from srnets.readers.cells.table import Table

# Under these, a value is the kind of work.
ISSUE_TYPE = phrases(
    "issue type, issuetype, work type, work item type, workitemtype, system work item type, tracker, "
    "vorgangstyp, type de ticket, type de demande, tipo de incidencia, tipo de actividad, tipo de item, "
    "tipo de pendência, tipo de problema, tipo de ticket, tipo ticket, tipo di ticket, tipo di segnalazione, "
    "tipo segnalazione, probleemtype, typ zgłoszenia, typ problemu, тип задачи, тип запроса, тип проблемы, "
    "тип задачі, трекер, typ požadavku, typ úkolu, ärendetyp, sagstype, sakstype, asian tyyppi, "
    "feladattípus, konu türü, kayıt tipi, 課題タイプ, トラッカー, 이슈 유형, 问题类型, 事务类型, 跟踪, "
    "問題類型, 議題類型"
)
# Under these, it may be a kind of work or a sort of bug.
TYPE = phrases("type, typ, kind, ticket type, item type, task type, tipo, тип, 種別, タイプ, 类型, 유형")
SORT_OF_BUG = phrases("bug type, defect type")
SEVERITY = phrases(
    "severity, bug severity, custom field severity, microsoft vsts common severity, schweregrad, sévérité, "
    "severidad"
)
LABELS = phrases("labels, label, stichwörter, étiquettes, etiquetas, rótulos, etykiety, метки, ラベル, 标签")
PULL_REQUEST = phrases("pull request, is pull request")
STATUS = phrases(
    "status category, statuskategorie, catégorie d'état, categoría de estado, categoria do status, "
    "kategoria statusu, категория статуса, status, state, bug status, system state, issue status, état, "
    "statut, estado, situação, stato, stan, stav, статус, состояние, tila, állapot, durum, ステータス, 状態, "
    "상태, 状态, 狀態"
)
IS_OPEN = phrases("is open")
RESOLUTION = phrases(
    "resolution, lösung, resolución, resolução, risoluzione, oplossing, rozwiązanie, решение, резолюция, "
    "解決状況, 해결책, 解决结果"
)
REASON = phrases("state reason, resolved reason")
LAST_CHANGE = phrases(
    "status category changed, statuskategorie geändert, catégorie d'état modifiée, "
    "categoria do status alterada, дата изменения категории статуса, statuscategorychangedate, "
    "state change date, microsoft vsts common state change date, updated, updated at, updated at utc, "
    "updated on, last updated, last update, changed, changeddate, changed date, system changed date, "
    "last change time, delta ts, modified, last modified, changetime, aktualisiert, mise à jour, "
    "actualizada, actualizado, atualizado, atualizado a, aggiornato, bijgewerkt, zaktualizowano, обновлено, "
    "更新日, 변경일, 已更新"
)
VERSION = phrases(
    "affects version s, affects versions, affects version, affected versions, affected version, versions, "
    "found in, found in version, microsoft vsts build found in, release, version, product version, "
    "betrifft version en, betrifft versionen, affecte la les version s, versions affectées, "
    "versión es afectada s, versiones afectadas, versões afetadas, dotyczy wersji, затронуты версии, "
    "версии affects, 影響バージョン, 影响版本, versión, versão, versione, versie, wersja, версия, "
    "バージョン, 버전, 版本, milestone, fix version s, fix versions, fix version, target version, "
    "fixed version, target milestone"
)
COMPONENT = phrases(
    "component s, components, component, component id, area path, system area path, category, komponente n, "
    "komponenten, composants, componentes, componenti, komponenty, компоненты, コンポーネント, 컴포넌트, 模块"
)
PRIORITY = phrases(
    "priority, microsoft vsts common priority, priorität, priorité, prioridad, prioridade, priorità, "
    "prioriteit, priorytet, приоритет, 優先度, 우선순위, 优先级"
)
PROJECT = phrases(
    "project key, project, project name, product, team project, system team project, repository, repo, "
    "projektschlüssel, projekt, projet, proyecto, projeto, progetto, проект, プロジェクト, 프로젝트, "
    "项目, 所属产品"
)
_BY_WORD = {
    "project": PROJECT,
    "version": VERSION,
    "component": COMPONENT,
    "priority": PRIORITY,
    "severity": SEVERITY,
    "label": LABELS,
    "type": ISSUE_TYPE + TYPE,
}


def headed(table: Table, names: Iterable[str]) -> list[int]:
    """The columns with one of these headings, in the order of the names."""
    found = [plain(heading) for heading in table.headings]
    return [column for name in names if name in found for column in table.columns if found[column] == name]


def columns_called(table: Table, name: str) -> list[int]:
    """As `Table.find`, but 'version' also finds the tracker's own heading, such as 'Affects Version/s'."""
    own = [] if headed(table, [plain(name)]) else headed(table, _BY_WORD.get(plain(name), ()))
    filled = [column for column in own if any(table.cells(column))]
    return table.find(table.headings[(filled or own)[0]] if own else name)


def values_by_cell(table: Table, column: int) -> dict[str, list[str]]:
    """What each distinct cell holds: a bug may have several versions, components or labels."""
    cells = set(table.cells(column))
    heading = plain(table.headings[column])
    if heading not in VERSION + COMPONENT + LABELS + ("tags", "system tags", "keywords"):
        return {cell: [cell] if cell else [] for cell in cells}

    def split(part: str) -> list[str]:
        words = part.split()
        several = heading in VERSION and all(word in cells or re.search(r"\d\.\d", word) for word in words)
        return words if several or not words else [part.strip()]

    return {cell: [value for part in re.split("[,;]", cell) for value in split(part)] for cell in cells}


def rows_by_value(table: Table, columns: list[int]) -> dict[str, Array]:
    """The positions of the rows that have each value in any of the columns."""
    members: dict[str, list[int]] = defaultdict(list)
    for column in columns:
        rows = defaultdict(list)
        for at, cell in enumerate(table.cells(column)):
            rows[cell].append(at)
        for cell, values in values_by_cell(table, column).items():
            for value in values:
                members[normalize("NFC", " ".join(value.split()))] += rows[cell]
    return {value: np.unique(rows) for value, rows in members.items()}


def holds_versions(table: Table, column: int) -> bool:
    return plain(table.headings[column]) in VERSION


def version_columns(table: Table) -> list[int]:
    return columns_called(table, "version") if headed(table, VERSION) else []


def project_names(table: Table) -> list[list[str]]:
    """Each row's project, once for each way in which the export names it. Jira's keys begin with it."""
    names = [table.cells(column) for column in headed(table, PROJECT)]
    for column in headed(table, ("issue key", "key")):
        names.append([cell.rpartition("-")[0] for cell in table.cells(column)])
    return [cells for cells in names if any(cells)]


def version_heading(table: Table) -> str | None:
    """The heading of the column that shows bugs of several versions."""
    for column in headed(table, VERSION):
        # A few rows of a long export mostly settle it.
        for rows in (table.take(range(0, len(table), len(table) // 200 + 1)), table):
            if len({value for values in values_by_cell(rows, column).values() for value in values}) > 1:
                return table.headings[column]
    return None
