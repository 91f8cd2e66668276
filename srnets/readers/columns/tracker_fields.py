"""This module finds the columns of a bug's fields, such as its version, by the headings that trackers use.

It works on an export, which is a file of issues that was saved from an issue tracker. It also splits and
compares the values in those columns, for the options --where (filter the rows) and --by (group the rows).

Each constant below lists the headings of one field, in the main languages into which Jira is translated. If
an export has several headings of one list, the heading that comes first in the list is preferred.

Headings are compared in the form that the function `normalised` returns: lower case, without accents or
punctuation. `phrases` splits a list at its commas and puts each heading in that form. `english_heading` gives
the same form with known Chinese, Japanese and Korean words in English, and `heading_without_brackets` also
drops any text in brackets.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache
from unicodedata import normalize

import numpy as np

from srnets.history import Array
from srnets.history.versions import version_key
from srnets.readers.cells.headings import Role, role_of
from srnets.readers.cells.table import Table, listed, quoted
from srnets.readers.cells.words import english_heading, heading_without_brackets, normalised, phrases

# Under these headings, a value is the kind of work, such as Bug or Story.
ISSUE_TYPE = phrases(
    "issue type, issuetype, work type, work item type, workitemtype, system work item type, tracker, "
    "vorgangstyp, type de ticket, type de demande, tipo de incidencia, tipo de actividad, tipo de item, "
    "tipo de pendência, tipo de problema, tipo de ticket, tipo ticket, tipo di ticket, tipo di segnalazione, "
    "tipo segnalazione, probleemtype, typ zgłoszenia, typ problemu, тип задачи, тип запроса, тип проблемы, "
    "тип задачі, трекер, typ požadavku, typ úkolu, ärendetyp, sagstype, sakstype, asian tyyppi, "
    "feladattípus, konu türü, kayıt tipi, 課題タイプ, トラッカー, 이슈 유형, 问题类型, 事务类型, 跟踪, "
    "問題類型, 議題類型, 跟踪标签, 追蹤標籤, 工作项类型"
)
# These headings are ambiguous. A value may be the kind of work, or a category of bug such as "UI".
TYPE = phrases("type, typ, kind, ticket type, item type, task type, tipo, тип, 種別, タイプ, 类型, 유형")
# Under these headings, a value is a category of bug.
BUG_CATEGORY = phrases("bug type, defect type")
SEVERITY = phrases(
    "severity, bug severity, custom field severity, microsoft vsts common severity, schweregrad, sévérité, "
    "severidad"
)
LABELS = phrases(
    "labels, label, label names, stichwörter, étiquettes, etiquetas, rótulos, etykiety, метки, ラベル, 标签"
)
PULL_REQUEST = phrases("pull request, is pull request, is pr, pull request url, pull request html url")
# Under these headings, a value is the issue's web address.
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
# Under these headings, a value says why the issue has its status, such as why it was closed.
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
AFFECTED_VERSION = phrases(
    "affects version s, affects versions, affects version, affected versions, affected version, versions, "
    "found in, found in version, microsoft vsts build found in, release, version, product version, "
    "betrifft version en, betrifft versionen, affecte la les version s, versions affectées, "
    "versión es afectada s, versiones afectadas, versões afetadas, dotyczy wersji, затронуты версии, "
    "версии affects, 影響バージョン, 影响版本, versión, versão, versione, versie, wersja, версия, "
    "バージョン, 버전, 版本, found in release, detected in version"
)
# These headings name the release in which a bug is to be fixed, not the one in which it was found.
FIX_VERSION = phrases(
    "fix version s, fix versions, fix version, fixversions, fixed version, fixed in version, fixed in, "
    "target version, target release, milestone, target milestone, integration build, "
    "microsoft vsts build integration build, lösungsversion en, lösungsversionen, zielversion, "
    "version s corrigée s, versions corrigées, version cible, versión es correctora s, versiones corregidas, "
    "versões corrigidas, исправить в версиях, 修正バージョン, 対象バージョン, 修复的版本, "
    "修复版本, 目标版本, planned version, planned release, scheduled release, fix release, fixed in release, "
    "target fix version, custom field target version, custom field target version s, "
    "custom field target release"
)
VERSION = AFFECTED_VERSION + FIX_VERSION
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
# These parts of a flattened JSON path, such as 'fields.labels', are containers and do not name a field.
_JSON_PATH_WORDS = ("fields", "node", "nodes", "edges")
# These are the short names that a user may type in --where or --by, with the headings that each stands for.
_HEADINGS_BY_SHORT_NAME = {
    "project": PROJECT,
    "version": VERSION,
    "affected version": AFFECTED_VERSION,
    "fix version": FIX_VERSION,
    "component": COMPONENT,
    "priority": PRIORITY,
    "severity": SEVERITY,
    "label": (*LABELS, "tags", "system tags"),
    "type": ISSUE_TYPE + TYPE,
}


@lru_cache(maxsize=4096)
def field_name(heading: str) -> str:
    """Return a heading without the path that flattening JSON adds: 'fields.labels[0].name' gives 'labels'."""
    if not re.search(r"\w[./_\[]+\w", heading):
        return heading_without_brackets(heading)
    words = [
        word
        for word in english_heading(heading).split()
        if not word.isdigit() and word not in _JSON_PATH_WORDS
    ]
    return " ".join(words[:-1] if len(words) > 1 and words[-1] in ("name", "title", "value") else words)


def columns_headed(table: Table, names: Iterable[str]) -> list[int]:
    """Return the columns whose heading or `field_name` is one of `names`, in the order of `names`.

    The names must be in the form that `normalised` returns.
    """
    columns = defaultdict(list)
    for column, heading in enumerate(table.headings):
        for spelling in {normalised(heading), field_name(heading)}:
            columns[spelling].append(column)
    return list(dict.fromkeys(column for name in names for column in columns.get(name, ())))


def columns_called(table: Table, name: str) -> list[int]:
    """Return the columns that a user means by `name`, or raise an error if there are none.

    `name` may be a heading, a column's number, or a short name: 'version' also finds 'Affects Version/s'.
    One field may have several columns, because Jira repeats a heading for each of a bug's values.
    """
    if normalised(name) in map(normalised, table.headings):
        return table.find(name)
    candidates = columns_headed(table, [normalised(name)]) or columns_headed(
        table, _HEADINGS_BY_SHORT_NAME.get(normalised(name), ())
    )
    if not candidates:
        # `find` also accepts a column's number, and raises the error if nothing matches.
        return table.find(name)
    # A short name may match several fields, such as the affected version and the fix version. Choose the
    # first field that has any value, and return all of that field's columns.
    first_filled = next((column for column in candidates if any(table.cells(column))), candidates[0])
    return [
        index
        for index in candidates
        if field_name(table.headings[index]) == field_name(table.headings[first_filled])
    ]


def values_by_cell(table: Table, column: int) -> dict[str, list[str]]:
    """Map each distinct cell of the column to the values that it lists.

    A cell of versions, components or labels may list several values, separated by commas or semicolons.
    """
    cells = set(table.cells(column))
    if column not in columns_headed(
        table, VERSION + COMPONENT + LABELS + ("tags", "system tags", "keywords")
    ):
        return {cell: [cell] if cell else [] for cell in cells}

    is_version_column = holds_versions(table, column)

    def split(part: str) -> list[str]:
        # Versions may also be separated by spaces or "|", as in "1.0 1.1". But "Release 2.0" is one name. So
        # split only if each word contains a number such as 1.0, or is a whole cell elsewhere in the column.
        words = part.replace("|", " ").split()
        is_list_of_versions = is_version_column and all(
            word in cells or re.search(r"\d\.\d", word) for word in words
        )
        return words if is_list_of_versions or not words else [part.strip()]

    return {cell: [value for part in re.split("[,;]", cell) for value in split(part)] for cell in cells}


def rows_by_value(table: Table, columns: list[int]) -> dict[str, Array]:
    """Map each value in the columns to the sorted positions of the rows that have it.

    All spellings of one version count as one value, whose key is the same as in `spellings_by_value`.
    """
    value_by_spelling = {
        spelling: name
        for name, spellings in spellings_by_value(table, columns).items()
        for spelling in spellings
    }
    positions_by_value: dict[str, list[int]] = defaultdict(list)
    for column in columns:
        rows = defaultdict(list)
        for position, cell in enumerate(table.cells(column)):
            rows[cell].append(position)
        for cell, values in values_by_cell(table, column).items():
            for value in values:
                positions_by_value[value_by_spelling[_normalized(value)]] += rows[cell]
    return {value: np.unique(rows) for value, rows in positions_by_value.items()}


def spellings_by_value(table: Table, columns: list[int]) -> dict[str, list[str]]:
    """Map each value in the columns to all of its spellings, such as "2.4" to ["2.4", "v2.4"].

    The key is the spelling that sorts first. Only versions can have more than one spelling.
    """
    value_lists = (cell for column in columns for cell in values_by_cell(table, column).values())
    spellings = defaultdict(list)
    comparison_key = version_key if columns and mentions_versions(table, columns[0]) else str
    for value in sorted({_normalized(value) for values in value_lists for value in values}):
        spellings[comparison_key(value)].append(value)
    return {equivalent_spellings[0]: equivalent_spellings for equivalent_spellings in spellings.values()}


def spelling_key(table: Table, column: int) -> Callable[[str], object]:
    """Return the key function by which --where compares values: two values match if their keys are equal."""
    return version_key if mentions_versions(table, column) else str.casefold


def one_version_note(spellings: list[str]) -> str:
    """Return the warning that several spellings were counted as one version."""
    return (
        f"took {listed([quoted(name) for name in spellings[1:]])} and {quoted(spellings[0])} as one version"
    )


def natural_order(name: str) -> list[str]:
    """Return a sort key that puts "Team 9" before "team 10"."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name.casefold())]


def _normalized(value: str) -> str:
    return normalize("NFC", " ".join(value.split()))


def holds_versions(table: Table, column: int) -> bool:
    """Return whether the heading is a known one for the affected version or the fix version."""
    return _is_headed(table, column, VERSION)


def holds_fix_versions(table: Table, column: int) -> bool:
    """Return whether the column names the release in which each bug is to be fixed."""
    return _is_headed(table, column, FIX_VERSION)


def mentions_versions(table: Table, column: int) -> bool:
    """Return whether the column contains versions, judged by its heading.

    Unlike `holds_versions`, this also accepts a custom heading such as 'App version'.
    """
    words = english_heading(table.headings[column]).split()
    return holds_versions(table, column) or not {"version", "versions", "release"}.isdisjoint(words)


def _is_headed(table: Table, column: int, names: Iterable[str]) -> bool:
    return not {normalised(table.headings[column]), field_name(table.headings[column])}.isdisjoint(names)


def affected_version_columns(table: Table) -> list[int]:
    """Return the columns that name the version in which each bug was found; none if the export has none."""
    return columns_called(table, "affected version") if columns_headed(table, AFFECTED_VERSION) else []


def key_and_priority_columns(table: Table) -> tuple[int | None, int | None]:
    """Return the column of the key by which people refer to a bug, and the column of its priority.

    If the export has no priority, the severity column is returned in its place. A missing column is None.
    """
    # GitHub and GitLab have an internal 'id' too, but users know an issue by its 'number' or 'iid'. So these
    # headings are preferred to any other column of ids.
    key_columns = columns_headed(table, ("issue key", "key", "iid", "number", "short id"))
    id_roles = (Role.IDENTIFIER, Role.FAILURE_NUMBER)
    key_columns += [column for column in table.columns if role_of(table.headings[column]) in id_roles]
    # A column counts only if a sample of its rows has some value.
    priority_columns = [
        column for column in columns_headed(table, PRIORITY + SEVERITY) if table.sample(column)
    ]
    return next(iter(key_columns), None), next(iter(priority_columns), None)


def version_columns(table: Table) -> list[int]:
    """Return the columns that `--where version=...` filters on, or [] if the export has no versions."""
    return columns_called(table, "version") if columns_headed(table, VERSION) else []


def project_names(table: Table) -> list[list[str]]:
    """Return, for each column that names the project, a list of the project's name in every row.

    A Jira key such as APP-1 counts as such a column, because it begins with the project's name.
    """
    names = [table.cells(column) for column in columns_headed(table, PROJECT)]
    for column in columns_headed(table, ("issue key", "key")):
        names.append([cell.rpartition("-")[0] for cell in table.cells(column)])
    return [cells for cells in names if any(cells)]


def version_heading(table: Table) -> str | None:
    """Return the heading of the first version column with two or more different versions, or None."""
    for column in columns_headed(table, VERSION):
        # A sample of a long export usually shows several versions, so try that before all rows.
        for rows in (table.take(range(0, len(table), len(table) // 200 + 1)), table):
            if len(spellings_by_value(rows, [column])) > 1:
                return table.headings[column]
    return None
