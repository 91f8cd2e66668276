"""Whether a type or a label names a bug, or other work."""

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
# The kinds of work that every tracker has, and that no sort of bug is called.
_PLANNED_WORK = word_set(
    "story task subtask epic aufgabe unteraufgabe récit tâche épopée historia tarea subtarea épica tarefa "
    "subtarefa épico storia attività sottotask verhaal taak subtaak zadanie podzadanie historyjka epik úkol "
    "история задача подзадача эпик ストーリー タスク サブタスク エピック 스토리 작업 에픽 故事 任务 子任务"
)
_OTHER_WORK = _PLANNED_WORK | word_set(
    "feature enhancement improvement question documentation docs spike chore request requirement idea "
    "proposal support backlog initiative 需求 开发 新功能 建议 要望"
)
# 'Feature missing' is a sort of bug.
_FAULTY = word_set("missing wrong incorrect broken mismatch")
_DENIAL = word_set("not no non handling messages kein nicht не")
_UNSPACED = re.compile(r"[\u1100-\u11ff\u3040-\u9fff]+")
_UNSPACED_DENIAL = re.compile(plain("非 不是 无效 ではない じゃない 아님").replace(" ", "|"))
_COMPOUND = re.compile(r"\w*(?<!de)(bug|defect|fehler|fejl|feil)s?(?:fix|report|bericht|meldung|\d+)?")
# A list of labels that pandas saved as text holds their descriptions too.
_NAME_IN_DUMP = re.compile(r"""["']name["']: *["']([^"']*)""")


def names_bug(cell: str, plainly: bool = False) -> bool:
    """Also inside a longer name. A crash or a regression is a bug, but not `plainly`."""
    known = _PLAIN_BUG if plainly else _BUG
    for name in _NAME_IN_DUMP.findall(cell) or re.split("[,;]", cell):
        words = _words(name)
        inside = any(
            _COMPOUND.fullmatch(word) or (_UNSPACED.match(word) and any(bug in word for bug in known))
            for word in words
        )
        if (words & known or inside) and not words & _DENIAL and not _UNSPACED_DENIAL.search(plain(name)):
            return True
    return False


def names_other_work(cell: str) -> bool:
    words = _words(" ".join(_NAME_IN_DUMP.findall(cell)) or cell)
    endings = tuple(_OTHER_WORK)
    found = any(word in _OTHER_WORK or (_UNSPACED.match(word) and word.endswith(endings)) for word in words)
    return found and not words & _FAULTY and not names_bug(cell)


def names_planned_work(cell: str) -> bool:
    """As 'Task' and 'User Story' do, but not the milestone 'Epic 2'."""
    return plain(cell).rpartition(" ")[2] in _PLANNED_WORK


def is_tracker_type(cell: str) -> bool:
    """Whether it is a kind of work, which a sort of bug such as 'UI defect' is not."""
    name = plain(cell)
    return name in _PLAIN_BUG or name == "feature" or not _PLANNED_WORK.isdisjoint(name.split())


def _words(name: str) -> set[str]:
    return set(_UNSPACED.sub(r" \g<0> ", plain(name)).split())
