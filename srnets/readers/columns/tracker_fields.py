"""The headings that trackers give to a bug's fields, in Jira's main languages. The best come first."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from unicodedata import normalize

import numpy as np

from srnets.history import Array
from srnets.readers.cells.table import Table
from srnets.readers.cells.words import glossed, phrases, plain, unbracketed

# Under these, a value is the kind of work.
ISSUE_TYPE = phrases(
    "issue type, issuetype, work type, work item type, workitemtype, system work item type, tracker, "
    "vorgangstyp, type de ticket, type de demande, tipo de incidencia, tipo de actividad, tipo de item, "
    "tipo de pendência, tipo de problema, tipo de ticket, tipo ticket, tipo di ticket, tipo di segnalazione, "
    "tipo segnalazione, probleemtype, typ zgłoszenia, typ problemu, тип задачи, тип запроса, тип проблемы, "
    "тип задачі, трекер, typ požadavku, typ úkolu, ärendetyp, sagstype, sakstype, asian tyyppi, "
    "feladattípus, konu türü, kayıt tipi, 課題タイプ, トラッカー, 이슈 유형, 问题类型, 事务类型, 跟踪, "
    "問題類型, 議題類型, 跟踪标签, 追蹤標籤, 工作项类型"
)
# Under these, it may be a kind of work or a sort of bug.
TYPE = phrases("type, typ, kind, ticket type, item type, task type, tipo, тип, 種別, タイプ, 类型, 유형")
SORT_OF_BUG = phrases("bug type, defect type")
SEVERITY = phrases(
    "severity, bug severity, custom field severity, microsoft vsts common severity, schweregrad, sévérité, "
    "severidad"
)
LABELS = phrases(
    "labels, label, label names, stichwörter, étiquettes, etiquetas, rótulos, etykiety, метки, ラベル, 标签"
)
PULL_REQUEST = phrases("pull request, is pull request, is pr, pull request url, pull request html url")
ADDRESS = phrases("html url, url, web url, link, issue url, issue link, permalink")
STATUS = phrases(
    "status status category key, status status category, "
    "status category, statuskategorie, catégorie d'état, categoría de estado, categoria do status, "
    "kategoria statusu, категория статуса, status, state, bug status, system state, issue status, état, "
    "statut, estado, situação, stato, stan, stav, статус, состояние, tila, állapot, durum, ステータス, 状態, "
    "상태, 状态, 狀態, defect status, current status"
)
IS_OPEN = phrases("is open")
RESOLUTION = phrases(
    "resolution, lösung, resolución, resolução, risoluzione, oplossing, rozwiązanie, решение, резолюция, "
    "解決状況, 해결책, 解决结果"
)
REASON = phrases(
    "state reason, resolved reason, microsoft vsts common resolved reason, reason, system reason"
)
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
    "fixed version, target milestone, fixversions, found in release, detected in version, 目标版本"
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
_PATH_WORDS = ("fields", "node", "nodes", "edges")
_BY_WORD = {
    "project": PROJECT,
    "version": VERSION,
    "component": COMPONENT,
    "priority": PRIORITY,
    "severity": SEVERITY,
    "label": LABELS,
    "type": ISSUE_TYPE + TYPE,
}


@lru_cache(maxsize=4096)
def field_name(heading: str) -> str:
    """A heading without the path that flattening JSON adds: 'fields.labels[0].name' is 'labels'."""
    if not re.search(r"\w[./_\[]+\w", heading):
        return unbracketed(heading)
    words = [word for word in glossed(heading).split() if not word.isdigit() and word not in _PATH_WORDS]
    return " ".join(words[:-1] if len(words) > 1 and words[-1] in ("name", "title", "value") else words)


def headed(table: Table, names: Iterable[str]) -> list[int]:
    """The columns with one of these headings, in the order of the names."""
    columns = defaultdict(list)
    for column, heading in enumerate(table.headings):
        for spelling in {plain(heading), field_name(heading)}:
            columns[spelling].append(column)
    return list(dict.fromkeys(column for name in names for column in columns.get(name, ())))


def columns_called(table: Table, name: str) -> list[int]:
    """As `Table.find`, but 'version' also finds the tracker's own heading, such as 'Affects Version/s'."""
    if plain(name) in map(plain, table.headings):
        return table.find(name)
    own = headed(table, [plain(name)]) or headed(table, _BY_WORD.get(plain(name), ()))
    if not own:
        return table.find(name)
    first = next((column for column in own if any(table.cells(column))), own[0])
    return [at for at in own if field_name(table.headings[at]) == field_name(table.headings[first])]


def values_by_cell(table: Table, column: int) -> dict[str, list[str]]:
    """What each distinct cell holds: a bug may have several versions, components or labels."""
    cells = set(table.cells(column))
    if column not in headed(table, VERSION + COMPONENT + LABELS + ("tags", "system tags", "keywords")):
        return {cell: [cell] if cell else [] for cell in cells}

    versions = holds_versions(table, column)

    def split(part: str) -> list[str]:
        words = part.split()
        several = versions and all(word in cells or re.search(r"\d\.\d", word) for word in words)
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
    return not {plain(table.headings[column]), field_name(table.headings[column])}.isdisjoint(VERSION)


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
