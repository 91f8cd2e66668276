"""This module tells whether an issue's type or label names a bug, or other work such as a feature."""

import re

from srnets.readers.cells.words import plain, word_set

_PLAIN_BUG = word_set(
    "bug bugs defect defects fehler bogue anomalie defecto defeito difetto błąd usterka defekt chyba bugg "
    "fejl feil virhe hiba hata баг ошибка дефект помилка バグ 不具合 버그 결함 缺陷 故障 错误 錯誤 漏洞"
)
_BUG = _PLAIN_BUG | word_set(
    "fault failure crash regression incident problem error errores erro errore fout fel eroare fallo falla "
    "falha anomalía défaut bugfix 障害 欠陥 오류 장애"
)
# These words name the kinds of work that every tracker has. They never name a category of bug.
_PLANNED_WORK = word_set(
    "story task subtask epic aufgabe unteraufgabe récit tâche épopée historia tarea subtarea épica tarefa "
    "subtarefa épico storia attività sottotask verhaal taak subtaak zadanie podzadanie historyjka epik úkol "
    "история задача подзадача эпик ストーリー タスク サブタスク エピック 스토리 작업 에픽 故事 任务 子任务"
)
_OTHER_WORK = _PLANNED_WORK | word_set(
    "feature enhancement improvement question documentation docs spike chore request requirement idea "
    "proposal support backlog initiative 需求 开发 新功能 建议 要望"
)
# These words turn other work into a sort of bug, as in 'Feature missing'.
_FAULTY = word_set("missing wrong incorrect broken mismatch")
# Directly before a word for a bug, these deny it ("not a bug") or make it a tool's name ("SpotBugs").
_NOT_A_BUG_AFTER = word_set("not no non isn isnt kein keine nicht не pas nao meta tracking spot find anti")
_ARTICLES = word_set("a an t the our really ein un une um e es")
# Directly after a word for a bug, these make it a topic or an activity: "error handling", "bug bounty".
_NOT_A_BUG_BEFORE = word_set(
    "handling handler message messages reporting reporter logging page pages tolerance injection test tests "
    "testing bounty bounties bash hunt scrub squash day tracker tracking template free"
)
# This matches Chinese, Japanese and Korean script, in which words may be joined without spaces.
_UNSPACED = re.compile(r"[\u1100-\u11ff\u3040-\u9fff]+")
_UNSPACED_DENIAL = re.compile(plain("非 不是 无效 ではない じゃない 아님").replace(" ", "|"))
# German and the Nordic languages join any noun to their word for a bug, so any prefix is accepted there.
# English words that end in "bug" are mostly something else, such as "debug" or "notabug". So only the listed
# prefixes are accepted before "bug".
_COMPOUND = re.compile(
    r"(?:(?!kein)\w*(?:fehler|fejl|feil|defect)|(?:prod|production|live|sub|ui|ux|qa|uat|docs?|app|web|code|"
    r"core|security|perf|software|story|client|customer)?bug)s?(?:fix|fixes|report|bericht|meldung|\d+)?"
)
# A list of labels that pandas saved as text holds their descriptions too. This pattern picks out the names.
_NAME_IN_DUMP = re.compile(r"""["']name["']: *["']([^"']*)""")


def label_names(cell: str) -> list[str]:
    """Return the labels that a cell lists."""
    return [name.strip() for name in _NAME_IN_DUMP.findall(cell) or re.split("[,;]", cell) if name.strip()]


def names_bug(cell: str, plainly: bool = False) -> bool:
    """Return whether a type, or any label in the cell, names a bug, as "bug: non-critical" does.

    With `plainly`, only words such as 'bug' and 'defect' count, and words such as 'crash' and 'regression' do
    not.
    """
    known = _PLAIN_BUG if plainly else _BUG
    return any(_is_bug_name(name, known) for name in label_names(cell))


def _is_bug_name(name: str, known: frozenset[str]) -> bool:
    """Return whether one type or label names a bug.

    Each word for a bug is judged by its neighbours. The last such word decides, as in "bug: not a bug".
    """
    if _UNSPACED_DENIAL.search(plain(name)):
        return False
    verdict = False
    for part in re.split(r"[:/(|]| - ", name):
        words = [word for word in _UNSPACED.sub(r" \g<0> ", plain(part)).split() if word not in _ARTICLES]
        for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
            within = _UNSPACED.match(word) and any(bug in word for bug in known)
            if word in known or within or _COMPOUND.fullmatch(word):
                verdict = before not in _NOT_A_BUG_AFTER and after not in _NOT_A_BUG_BEFORE
    return verdict


def names_other_work(cell: str) -> bool:
    """Return whether the cell names work such as a story or a feature, and no bug."""
    words = _words(" ".join(_NAME_IN_DUMP.findall(cell)) or cell)
    endings = tuple(_OTHER_WORK)
    found = any(word in _OTHER_WORK or (_UNSPACED.match(word) and word.endswith(endings)) for word in words)
    return found and not words & _FAULTY and not names_bug(cell)


def names_planned_work(cell: str) -> bool:
    """Return whether the cell names planned work. 'User Story' does, but the milestone 'Epic 2' does not."""
    return plain(cell).rpartition(" ")[2] in _PLANNED_WORK


def is_tracker_type(cell: str) -> bool:
    """Return whether the cell is a usual issue type, such as 'Bug'. A category such as 'UI defect' is not."""
    name = plain(cell)
    return name in _PLAIN_BUG or name == "feature" or not _PLANNED_WORK.isdisjoint(name.split())


def _words(name: str) -> set[str]:
    return set(_UNSPACED.sub(r" \g<0> ", plain(name)).split())
