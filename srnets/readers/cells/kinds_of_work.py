"""This module recognises whether an issue's type or label means a bug, or other work such as a feature.

A file from an issue tracker often mixes bugs with other issues. The readers use these tests to find the
column of issue types, and to count only the bugs. Words are compared after `normalised` has put them in lower
case and removed their accents and punctuation.
"""

import re

from srnets.readers.cells.words import normalised, word_set

# These words mean "bug" or "defect" outright. _BUG_WORDS adds looser words, such as "crash" and "problem".
_STRICT_BUG_WORDS = word_set(
    "bug bugs defect defects fehler bogue anomalie defecto defeito difetto błąd usterka defekt chyba bugg "
    "fejl feil virhe hiba hata баг ошибка дефект помилка バグ 不具合 버그 결함 缺陷 故障 错误 錯誤 漏洞"
)
_BUG_WORDS = _STRICT_BUG_WORDS | word_set(
    "fault failure crash regression incident problem error errores erro errore fout fel eroare fallo falla "
    "falha anomalía défaut bugfix 障害 欠陥 오류 장애"
)
# These words mean story, task, subtask or epic. They always mean work other than a bug. The further words in
# _OTHER_WORK are weaker evidence, because a list of bugs may use 'Documentation' or 'Requirement' to classify
# its bugs.
_PLANNED_WORK = word_set(
    "story task subtask epic aufgabe unteraufgabe récit tâche épopée historia tarea subtarea épica tarefa "
    "subtarefa épico storia attività sottotask verhaal taak subtaak zadanie podzadanie historyjka epik úkol "
    "история задача подзадача эпик ストーリー タスク サブタスク エピック 스토리 작업 에픽 故事 任务 子任务"
)
_OTHER_WORK = _PLANNED_WORK | word_set(
    "feature enhancement improvement question documentation docs spike chore request requirement idea "
    "proposal support backlog initiative 需求 开发 新功能 建议 要望"
)
# These words show that a cell describes a bug: 'Feature missing' is not other work, although 'Feature' is.
_FAULT_ADJECTIVES = word_set("missing wrong incorrect broken mismatch")
# A word for a bug does not count if one of these words comes directly before it, as in "not a bug" or in the
# tool name "SpotBugs".
_CANCELLING_PREVIOUS_WORDS = word_set(
    "not no non isn isnt kein keine nicht не pas nao meta tracking spot find anti"
)
# These words are skipped when looking for a word's neighbours, so "not really a bug" is read as "not bug".
# The "t" is what remains of "isn't".
_FILLER_WORDS = word_set("a an t the our really ein un une um e es")
# A word for a bug does not count if one of these words comes directly after it, because the two then name a
# topic or an activity, as in "error handling" or "bug bounty".
_CANCELLING_NEXT_WORDS = word_set(
    "handling handler message messages reporting reporter logging page pages tolerance injection test tests "
    "testing bounty bounties bash hunt scrub squash day tracker tracking template free"
)
# This matches Chinese, Japanese and Korean (CJK) script, in which words may be joined without spaces.
_CJK_TEXT = re.compile(r"[\u1100-\u11ff\u3040-\u9fff]+")
# These words mean "not" or "invalid".
_CJK_NEGATION = re.compile(normalised("非 不是 无效 ではない じゃない 아님").replace(" ", "|"))
# German and the Nordic languages join any noun to their word for a bug, so any prefix is accepted there.
# English words that end in "bug" are mostly something else, such as "debug" or "notabug". So only the listed
# prefixes are accepted before "bug".
_COMPOUND_BUG_WORD = re.compile(
    r"(?:(?!kein)\w*(?:fehler|fejl|feil|defect)|(?:prod|production|live|sub|ui|ux|qa|uat|docs?|app|web|code|"
    r"core|security|perf|software|story|client|customer)?bug)s?(?:fix|fixes|report|bericht|meldung|\d+)?"
)
# pandas saves a list of labels as text such as "[{'name': 'bug', 'description': '...'}]". This pattern picks
# out the names, so that the words of a description are not mistaken for labels.
_NAME_IN_LABEL_DICT = re.compile(r"""["']name["']: *["']([^"']*)""")


def label_names(cell: str) -> list[str]:
    """Return the labels that a cell lists."""
    return [
        name.strip() for name in _NAME_IN_LABEL_DICT.findall(cell) or re.split("[,;]", cell) if name.strip()
    ]


def names_bug(cell: str, strict: bool = False) -> bool:
    """Return whether the issue type, or any of the labels in the cell, means a bug.

    For example, "bug: non-critical" does, but "not a bug" does not. If `strict` is true, only words such as
    'bug' and 'defect' count, and looser words such as 'crash' and 'regression' do not.
    """
    bug_words = _STRICT_BUG_WORDS if strict else _BUG_WORDS
    return any(_is_bug_name(name, bug_words) for name in label_names(cell))


def _is_bug_name(name: str, bug_words: frozenset[str]) -> bool:
    """Return whether one issue type or label means a bug.

    A word for a bug counts unless a neighbouring word cancels it. If there are several words for a bug, the
    last one decides, so "bug: not a bug" is not a bug.
    """
    if _CJK_NEGATION.search(normalised(name)):
        return False
    is_bug = False
    # Split at punctuation first, so that the words on either side of it do not count as neighbours.
    for part in re.split(r"[:/(|]| - ", name):
        words = [
            word for word in _CJK_TEXT.sub(r" \g<0> ", normalised(part)).split() if word not in _FILLER_WORDS
        ]
        for previous_word, word, next_word in zip(["", *words], words, [*words[1:], ""], strict=False):
            contains_cjk_bug_word = _CJK_TEXT.match(word) and any(bug_word in word for bug_word in bug_words)
            if word in bug_words or contains_cjk_bug_word or _COMPOUND_BUG_WORD.fullmatch(word):
                is_bug = (
                    previous_word not in _CANCELLING_PREVIOUS_WORDS
                    and next_word not in _CANCELLING_NEXT_WORDS
                )
    return is_bug


def names_other_work(cell: str) -> bool:
    """Return whether the cell names work such as a story or a feature, and does not also name a bug."""
    words = _words(" ".join(_NAME_IN_LABEL_DICT.findall(cell)) or cell)
    endings = tuple(_OTHER_WORK)
    has_work_word = any(
        word in _OTHER_WORK or (_CJK_TEXT.match(word) and word.endswith(endings)) for word in words
    )
    return has_work_word and not words & _FAULT_ADJECTIVES and not names_bug(cell)


def names_planned_work(cell: str) -> bool:
    """Return whether the cell ends with a word for a story, a task or an epic.

    Only the last word is tested, so that the type 'User Story' counts but a milestone named 'Epic 2' does
    not.
    """
    return normalised(cell).rpartition(" ")[2] in _PLANNED_WORK


def is_tracker_type(cell: str) -> bool:
    """Return whether the cell is a standard issue type, such as 'Bug', 'Feature' or 'Task'.

    A team's own category of bugs, such as 'UI defect', is not a standard type.
    """
    name = normalised(cell)
    return name in _STRICT_BUG_WORDS or name == "feature" or not _PLANNED_WORK.isdisjoint(name.split())


def _words(name: str) -> set[str]:
    """Return the normalised words of a name. Each run of CJK characters counts as one word."""
    return set(_CJK_TEXT.sub(r" \g<0> ", normalised(name)).split())
