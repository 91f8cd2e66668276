"""This module tells from a heading what its column holds.

Most roles need every word of the heading to be understood, so 'failures fixed' is not taken for 'failures'.
Each `says_...` function answers one question about a heading. A "gap" is the time between two failures.
"""

from enum import Enum, auto

from srnets.readers.cells.words import phrases, plain, translated, unbracketed, word_set


class Role(Enum):
    """A Role is what a column of failure data holds."""

    FAILURE_NUMBER = auto()
    IDENTIFIER = auto()
    GAP = auto()
    TIME_TO_FAILURE = auto()  # Gaps in some books, failure times in others.
    FAILURE_TIME = auto()
    TIME = auto()
    PERIOD = auto()
    LENGTH = auto()
    NEW_COUNT = auto()
    COUNT = auto()  # New failures, unless the values look like a running total.
    TOTAL = auto()
    INDICATOR = auto()
    RATE = auto()


_UNITS = {
    word: unit
    for unit, words in {
        "milliseconds": "ms msec millisecond milliseconds",
        "seconds": "s sec secs second seconds sekunden",
        "minutes": "min mins minute minutes minuten",
        "hours": "h hr hrs hour hours stunde stunden teststunden heure heures hora horas",
        "days": "day days tag tage jour jours dia dias giorno dag",
        "weeks": "wk week weeks woche wochen kw kalenderwoche semaine semana settimana неделя 周 週",
        "months": "month months monat monate mois mes mese maand",
        "years": "year years jahr jahre annee ano anno",
    }.items()
    for word in words.split()
}
_ONE_FAILURE = word_set("failure fault bug defect error issue incident crash problem ticket")
_FAILURES = _ONE_FAILURE | word_set(
    "failures faults bugs defects errors issues incidents crashes problems tickets fehler fehleranzahl "
    "fehlerzahl ausfalle defekte defauts defaillances anomalies erreurs pannes fallos fallas errores "
    "defectos falhas erros defeitos errori guasti difetti fouten ошибки отказы 缺陷数 故障数 不具合数"
)
_AMOUNT = word_set("count counts freq frequency anzahl nombre cantidad qty quantity")
_NUMBER = word_set("number no nr num n nb i index idx seq nummer numero")
_IDENTIFIER = word_set(
    "id iid key schlüssel vorgangsschlüssel clé clave chave chiave sleutel klucz klíč ключ код nyckel nøgle "
    "課題キー キー 키 问题关键字 关键字"
)
_ISSUE = word_set("work item da vorgangs incidencia zgłoszenia задачи проблемы запроса 課題 이슈")
_FOUND = word_set(
    "created creation create opened reported submitted submission found detected detection discovered "
    "discovery raised logged filed observed occurred occurrence erstellt erstelldatum gemeldet gefunden "
    "gefundene cree creee creado creada creacion criado opendate seen angelegt criação criada creato creata "
    "creati creazione aangemaakt gemaakt utworzono utworzone utworzony utworzenia zgłoszono создано создан "
    "создана создания створено vytvořeno vytvorené skapad oprettet opprettet luotu létrehozva creat "
    "oluşturuldu oluşturulan 作成日 作成日時 登録日 생성일 생성됨 만듦 创建日期 创建时间 已创建 创建于 "
    "建立日期 已建立 envío soumission"
)
_TITLE = word_set(
    "summary title subject subjects desc zusammenfassung titel thema résumé sujet resumen asunto título "
    "resumo riepilogo oggetto samenvatting podsumowanie temat тема резюме souhrn sammanfattning özet 要約 "
    "題名 요약 概要 摘要"
)
_DESCRIPTION = word_set("description steps beschreibung descripción descrição opis описание")
_PROSE = _TITLE | _DESCRIPTION | word_set("body comment comments notes environment")
_NEW = word_set("new neue nouveaux nuevos per pro par por each this daily weekly monthly")
_CUMULATIVE = word_set(
    "cum cumul cumulative cumulated accumulated running total far kumuliert kumulierte kum gesamt cumule "
    "cumules acumulado acumulados elapsed"
)
_TIME = word_set("time times zeit testzeit temps tiempo tempo")
_EFFORT = word_set("cpu test testing execution exec run operating usage effort teststunden")
_PERIOD = word_set("interval period sprint iteration cycle build quarter intervall periode periodo")
_DATE = word_set("date datum fecha data datetime timestamp ts дата 日期 日付")
_FILLER = word_set(
    "fields node of the in at on when so de du des d der am le el la di em software sw system calendar unit "
    "units"
)
_LATER = word_set(
    "updated update changed changeddate change modified resolved resolution closed close fixed due viewed "
    "activated assigned completed merged delta finish target deadline aktualisiert geandert erledigt "
    "geschlossen mise actualizada actualizado atualizado aggiornato bijgewerkt zaktualizowano обновлено "
    "更新日 已更新"
)
# These words name the end of a bug's life. Where a file has several such dates, an earlier group is
# preferred.
_ENDINGS = (
    word_set(
        "resolved resolution resolutiondate resolve erledigt gelöst résolu résolue resuelta resuelto "
        "resolvido risolto risolti opgelost rozwiązano rozwiązane решено решения vyřešeno löst løst "
        "ratkaistu megoldva 解決日 해결일 해결됨 已解决 解决日期 已解決"
    ),
    word_set(
        "closed close closing closure closedate completed completion done geschlossen fermé cerrada cerrado "
        "fechado chiuso gesloten zamknięto закрыто закрытия 終了日 完了日 关闭日期"
    ),
    word_set("fixed fix fixes corrected correction corrections repaired removed behoben corrigés corregidos"),
    word_set("canceled cancelled"),
)
_PART = word_set(
    "module modul component file filename class classname package subsystem function service 模块"
)
_RATE = word_set("percent percentage pct rate ratio intensity density mean average avg mtbf mttf")
_SYMBOLS = {
    "fn": Role.FAILURE_NUMBER,
    "if": Role.GAP,
    "ft": Role.FAILURE_TIME,
    "ttf": Role.TIME_TO_FAILURE,
    "t": Role.TIME,
    "t i": Role.TIME,
    "it": Role.LENGTH,
    "fc": Role.NEW_COUNT,
    "cfc": Role.TOTAL,
    "c i": Role.TOTAL,
    "n t": Role.TOTAL,
    "indicator": Role.INDICATOR,
}
_SERIAL_NUMBER = phrases(
    "sl no, s no, sr no, si no, slno, sno, srno, s n, serial no, serial number, lfd nr, lp"
)


def role_of(heading: str) -> Role | None:
    """Return the role that a heading names, or None if it is not understood."""
    everything = _words(heading)
    if everything & _RATE:
        return Role.RATE
    bare = unbracketed(heading)
    if bare in _SERIAL_NUMBER:
        return Role.IDENTIFIER
    for spelling in (plain(heading), bare):
        if symbol := _SYMBOLS.get(" ".join(word for word in spelling.split() if word not in _UNITS)):
            return symbol
    # Brackets mostly hold a unit or a remark, and are ignored. But words such as '(cumulative)' and '(fixed)'
    # change the meaning, so they are kept.
    words = frozenset(bare.replace("to date", "cumulative").split()) | everything & (_CUMULATIVE | _LATER)
    return _gap_role(words) or _failure_role(words, bare) or _clock_role(words - _FILLER)


def _gap_role(words: frozenset[str]) -> Role | None:
    """Return the role of a heading that speaks of the time between failures or to a failure; else None."""
    between = words & word_set("between tbf gap gaps interfailure interarrival inter ift zwischen entre")
    # 'Failure interval' is a gap; 'failures in interval' is a count.
    spans = (
        words & {"interval", "intervals"} and words & _ONE_FAILURE and not words & (_AMOUNT | _NEW | _NUMBER)
    )
    if between or spans or ("since" in words and words & {"last", "previous"}):
        return Role.FAILURE_TIME if words & _CUMULATIVE else Role.GAP
    if {"to", "failure"} <= words and words & (_TIME | _UNITS.keys()):
        if words & _CUMULATIVE:
            return Role.FAILURE_TIME
        return Role.GAP if "next" in words else Role.TIME_TO_FAILURE
    return None


def _failure_role(words: frozenset[str], phrase: str) -> Role | None:
    """Return the role of a heading that names an id, a failure time or a count of failures; else None."""
    words -= _FILLER
    clock = _TIME.union(_UNITS)
    if not words:
        return None
    if words & _IDENTIFIER and words <= _IDENTIFIER | _FAILURES | _ISSUE:
        return Role.IDENTIFIER
    if words <= _NUMBER:
        return Role.IDENTIFIER
    if words & _ONE_FAILURE and words & _NUMBER and words <= _ONE_FAILURE | _NUMBER and " of " not in phrase:
        return Role.FAILURE_NUMBER
    timed = (words & _ONE_FAILURE and words & clock) or (words & (_FAILURES | _FOUND) and words & _TIME)
    if timed and words <= _FAILURES | clock | _CUMULATIVE | _EFFORT | _FOUND:
        return Role.FAILURE_TIME
    counting = _FAILURES | _AMOUNT | _FOUND | _NUMBER | _CUMULATIVE - {"elapsed"} | {"new"}
    if words & (_FAILURES | _AMOUNT):
        counting |= _NEW | _PERIOD | clock
    if not words <= counting:
        return None
    if words & _NEW and not words & (_CUMULATIVE - {"total"}):
        return Role.NEW_COUNT
    return Role.TOTAL if words & _CUMULATIVE else Role.COUNT


def _clock_role(words: frozenset[str]) -> Role | None:
    """Return the role of a heading that names a time, a period or a length of time; else None."""
    lengths = word_set("length duration dauer duree")
    naming = _TIME | _PERIOD | _DATE | lengths | _UNITS.keys()
    around = _CUMULATIVE | _EFFORT | _NUMBER | word_set("end ending start starting since observation")
    if not words & naming or not words <= naming | around:
        return None
    if words & lengths:
        return Role.LENGTH
    calendar = any(_UNITS.get(word) in ("days", "weeks", "months", "years") for word in words)
    return Role.PERIOD if words & (_PERIOD | _DATE) or (calendar and not words & _TIME) else Role.TIME


def unit_in(text: str) -> str | None:
    """Return the first unit of time that the text mentions, such as "weeks", or None."""
    return next((_UNITS[word] for word in plain(text).split() if word in _UNITS), None)


def unit_named(text: str) -> str | None:
    """Return the unit of time if the text is nothing but its name, and otherwise None."""
    return _UNITS.get(plain(text))


def says_cumulative(heading: str) -> bool:
    """Return whether the heading names a running total."""
    return bool(_words(heading) & _CUMULATIVE)


def says_effort(heading: str) -> bool:
    """Return whether the heading names test effort, such as CPU time."""
    return bool(_words(heading) & _EFFORT)


def says_end(heading: str) -> bool:
    """Return whether the heading names the end of an interval."""
    return bool(_words(heading) & word_set("end ending ended until to through ende bis"))


def says_date(heading: str) -> bool:
    """Return whether the heading has a word for a date."""
    return bool(_words(heading) & _DATE)


def says_found(heading: str) -> bool:
    """Return whether the heading can be that of the date on which a bug was found or created."""
    words = frozenset(unbracketed(heading).split()) - _FILLER
    marked = words & _FOUND or (words & (_FAILURES | {"open", "report"}) and words & (_DATE | _TIME))
    return bool(marked) and words <= _FOUND | _DATE | _TIME | _FAILURES | {"utc", "open", "report", "first"}


def says_later(heading: str) -> bool:
    """Return whether the heading names a later step in a bug's life, such as its last change."""
    return bool(_words(heading) & _LATER.union(*_ENDINGS))


def resolution_rank(heading: str) -> int | None:
    """Return how well the heading suits a date of resolution, with 0 the best; None if it cannot be one."""
    words = frozenset(unbracketed(heading).split()) - _FILLER
    around = _DATE | _TIME | _ONE_FAILURE | word_set("utc last first cf microsoft vsts common")
    ranks = [rank for rank, ending in enumerate(_ENDINGS) if words & ending and words <= ending | around]
    # A bug that was reopened is open until its last resolution, so a heading with 'first' ranks last.
    return ranks[0] + len(_ENDINGS) * ("first" in words) if ranks else None


def says_corrections(heading: str) -> bool:
    """Return whether the heading can be that of the number of bugs fixed in an interval."""
    words, endings = _words(heading) - _FILLER, frozenset().union(*_ENDINGS[:3]) - {"resolution"}
    counting = _FAILURES | _AMOUNT | _NUMBER | _NEW | _CUMULATIVE | _PERIOD | {"day", "week", "month"}
    return bool(words & endings) and words <= endings | counting


def says_title(heading: str) -> bool:
    """Return whether the heading names a bug's title."""
    return bool(_words(heading) & _TITLE)


def says_failure(heading: str) -> bool:
    """Return whether the heading calls the rows bugs, as 'Defect ID' does. An 'issue' may be any work."""
    return bool(_words(heading) & (_FAILURES - word_set("issue issues ticket tickets")))


def says_part(heading: str) -> bool:
    """Return whether the heading names a part of the software, such as a module or a file."""
    words = _words(heading) - _IDENTIFIER - _NUMBER - {"name", "path"}
    return len(words) == 1 and words <= _PART


def says_description(heading: str) -> bool:
    """Return whether the heading names a bug's description."""
    return bool(_words(heading) & _DESCRIPTION) and not says_date(heading)


def says_prose(heading: str) -> bool:
    """Return whether the heading names free text, whose cells must not be taken for dates or numbers."""
    return bool(_words(heading) & _PROSE) and not says_date(heading)


def is_known(heading: str) -> bool:
    """Return whether the heading is one that the reader understands."""
    return role_of(heading) is not None or says_found(heading) or says_title(heading)


def _words(heading: str) -> frozenset[str]:
    return frozenset(translated(heading).split())
