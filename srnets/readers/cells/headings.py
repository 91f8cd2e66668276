"""This module infers from a column's heading what the column contains, for the code that chooses columns.

`role_of` returns a column's role in failure data, such as a count or a time. Most roles are given only if
every word of the heading is known to fit the role, so that 'failures fixed' is not mistaken for 'failures'.
Each function that returns a bool, such as `says_date`, answers one further question about a heading.

Headings are compared as sets of lower-case words without accents, in several languages. In the code,
`words & X` means that the heading has some word of the set X, and `words <= X` that it has only words of X.

The imported helpers normalise text. `normalised` turns 'CreatedDate (UTC)' into 'created date utc'.
`english_heading` also puts known Chinese, Japanese and Korean words into English, and
`heading_without_brackets` does both and drops the text in brackets. `word_set` and `phrases` split a string
at spaces or at commas, and normalise each piece.
"""

from enum import Enum, auto

from srnets.readers.cells.words import (
    english_heading,
    heading_without_brackets,
    normalised,
    phrases,
    word_set,
)


class Role(Enum):
    """A Role is what a column of failure data contains."""

    FAILURE_NUMBER = auto()  # The serial number of each failure: 1, 2, 3.
    IDENTIFIER = auto()  # The id or number of each row.
    GAP = auto()  # The time since the previous failure.
    TIME_TO_FAILURE = auto()  # Either GAP or FAILURE_TIME, since authors use the term for both.
    FAILURE_TIME = auto()  # The time from the start to each failure.
    TIME = auto()  # A time whose heading does not mention failures, such as 'CPU hours'.
    PERIOD = auto()  # The number, name or date of a period, such as 'Week' or 'Sprint'.
    LENGTH = auto()  # The length of each interval.
    NEW_COUNT = auto()  # The new failures in each interval.
    NEW_OR_TOTAL_COUNT = auto()  # New failures, unless the values look like a running total.
    TOTAL = auto()  # The running total of failures.
    INDICATOR = auto()  # In files for the pysrat package, whether a failure came at the interval's very end.
    RATE = auto()  # A rate, a percentage or a mean, which must not be read as a count.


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
_QUANTITY = word_set("count counts freq frequency anzahl nombre cantidad qty quantity")
_NUMBER = word_set("number no nr num n nb i index idx seq nummer numero")
_IDENTIFIER = word_set(
    "id iid key schlüssel vorgangsschlüssel clé clave chave chiave sleutel klucz klíč ключ код nyckel nøgle "
    "課題キー キー 키 问题关键字 关键字"
)
# These words name an issue in the heading of an id column, as 'work' and 'item' do in 'Work Item ID'.
_ISSUE = word_set("work item da vorgangs incidencia zgłoszenia задачи проблемы запроса 課題 이슈")
# These words say that a bug was found or reported, as in 'Date Created'.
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
# These words say that a count is per interval and not cumulative, as in 'new bugs' or 'failures per week'.
_NEW = word_set("new neue nouveaux nuevos per pro par por each this daily weekly monthly")
_CUMULATIVE = word_set(
    "cum cumul cumulative cumulated accumulated running total far kumuliert kumulierte kum gesamt cumule "
    "cumules acumulado acumulados elapsed"
)
_TIME = word_set("time times zeit testzeit temps tiempo tempo")
_EFFORT = word_set("cpu test testing execution exec run operating usage effort teststunden")
_PERIOD = word_set("interval period sprint iteration cycle build quarter intervall periode periodo")
_DATE = word_set("date datum fecha data datetime timestamp ts дата 日期 日付")
# These words do not change what a heading means, and are ignored.
_FILLER = word_set(
    "fields node of the in at on when so de du des d der am le el la di em software sw system calendar unit "
    "units"
)
# These words name an event that comes after a bug was reported, such as its last update.
_LATER_EVENT = word_set(
    "updated update changed changeddate change modified resolved resolution closed close fixed due viewed "
    "activated assigned completed merged delta finish target deadline aktualisiert geandert erledigt "
    "geschlossen mise actualizada actualizado atualizado aggiornato bijgewerkt zaktualizowano обновлено "
    "更新日 已更新"
)
# These words say that a bug was closed. If a file has several such dates, the date whose word is in the
# earliest group is used: 'Resolved' is preferred to 'Closed', and 'Closed' to 'Fixed'.
_CLOSING_GROUPS = (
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
_SOFTWARE_PART = word_set(
    "module modul component file filename class classname package subsystem function service 模块"
)
_RATE = word_set("percent percentage pct rate ratio intensity density mean average avg mtbf mttf")
# These short headings are usual in published failure data, such as IF (inter-failure time), FC (failure
# count) and CFC (cumulative failure count). Punctuation is removed first, so "t i" matches 'T(i)'.
_ABBREVIATIONS = {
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
    all_words = _words(heading)
    if all_words & _RATE:
        return Role.RATE
    without_brackets = heading_without_brackets(heading)
    if without_brackets in _SERIAL_NUMBER:
        return Role.IDENTIFIER
    for spelling in (normalised(heading), without_brackets):
        if role := _ABBREVIATIONS.get(" ".join(word for word in spelling.split() if word not in _UNITS)):
            return role
    # Text in brackets is mostly a unit or a remark, and is ignored. But words such as '(cumulative)' and
    # '(fixed)' change the meaning, so they are kept.
    decisive_words = all_words & (_CUMULATIVE | _LATER_EVENT)
    words = frozenset(without_brackets.replace("to date", "cumulative").split()) | decisive_words
    return _gap_role(words) or _failure_role(words, without_brackets) or _time_role(words - _FILLER)


def _gap_role(words: frozenset[str]) -> Role | None:
    """Return the role of a heading that speaks of the time between failures or to a failure; else None."""
    says_between = words & word_set("between tbf gap gaps interfailure interarrival inter ift zwischen entre")
    # 'Failure interval' is the time between failures, but 'failure count in interval' is a count.
    says_failure_interval = (
        words & {"interval", "intervals"}
        and words & _ONE_FAILURE
        and not words & (_QUANTITY | _NEW | _NUMBER)
    )
    if says_between or says_failure_interval or ("since" in words and words & {"last", "previous"}):
        return Role.FAILURE_TIME if words & _CUMULATIVE else Role.GAP
    if {"to", "failure"} <= words and words & (_TIME | _UNITS.keys()):
        if words & _CUMULATIVE:
            return Role.FAILURE_TIME
        return Role.GAP if "next" in words else Role.TIME_TO_FAILURE
    return None


def _failure_role(words: frozenset[str], phrase: str) -> Role | None:
    """Return the role of a heading that names an id, a failure time or a count of failures; else None.

    `words` is the set of the heading's words, and `phrase` is the heading with its words in order.
    """
    words -= _FILLER
    time_words = _TIME.union(_UNITS)
    if not words:
        return None
    if words & _IDENTIFIER and words <= _IDENTIFIER | _FAILURES | _ISSUE:
        return Role.IDENTIFIER
    if words <= _NUMBER:
        return Role.IDENTIFIER
    # 'Failure number' is a serial number, but a heading with 'number of' is a count.
    if words & _ONE_FAILURE and words & _NUMBER and words <= _ONE_FAILURE | _NUMBER and " of " not in phrase:
        return Role.FAILURE_NUMBER
    says_failure_time = (words & _ONE_FAILURE and words & time_words) or (
        words & (_FAILURES | _FOUND) and words & _TIME
    )
    if says_failure_time and words <= _FAILURES | time_words | _CUMULATIVE | _EFFORT | _FOUND:
        return Role.FAILURE_TIME
    # What is left can only be a count, and must consist of words that fit one. Words of time fit only beside
    # a word for failures or for a quantity: 'failures per week' is a count, but 'week number' is not.
    count_words = _FAILURES | _QUANTITY | _FOUND | _NUMBER | _CUMULATIVE - {"elapsed"} | {"new"}
    if words & (_FAILURES | _QUANTITY):
        count_words |= _NEW | _PERIOD | time_words
    if not words <= count_words:
        return None
    # 'Total' alone suggests a running total, but in 'total failures per week' it does not.
    if words & _NEW and not words & (_CUMULATIVE - {"total"}):
        return Role.NEW_COUNT
    return Role.TOTAL if words & _CUMULATIVE else Role.NEW_OR_TOTAL_COUNT


def _time_role(words: frozenset[str]) -> Role | None:
    """Return the role of a heading that names a time, a period or a length of time; else None."""
    length_words = word_set("length duration dauer duree")
    key_words = _TIME | _PERIOD | _DATE | length_words | _UNITS.keys()
    allowed_extras = _CUMULATIVE | _EFFORT | _NUMBER | word_set("end ending start starting since observation")
    if not words & key_words or not words <= key_words | allowed_extras:
        return None
    if words & length_words:
        return Role.LENGTH
    has_calendar_unit = any(_UNITS.get(word) in ("days", "weeks", "months", "years") for word in words)
    return (
        Role.PERIOD if words & (_PERIOD | _DATE) or (has_calendar_unit and not words & _TIME) else Role.TIME
    )


def unit_in(text: str) -> str | None:
    """Return the first unit of time that the text mentions, such as "weeks", or None."""
    return next((_UNITS[word] for word in normalised(text).split() if word in _UNITS), None)


def unit_named(text: str) -> str | None:
    """Return the unit of time if the text is nothing but its name, and otherwise None."""
    return _UNITS.get(normalised(text))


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


def names_discovery_date(heading: str) -> bool:
    """Return whether the heading can be that of the date on which a bug was found or created."""
    words = frozenset(heading_without_brackets(heading).split()) - _FILLER
    says_discovery = words & _FOUND or (words & (_FAILURES | {"open", "report"}) and words & (_DATE | _TIME))
    allowed_words = _FOUND | _DATE | _TIME | _FAILURES | {"utc", "open", "report", "first"}
    return bool(says_discovery) and words <= allowed_words


def says_later(heading: str) -> bool:
    """Return whether the heading names an event after a bug was reported, such as its last change."""
    return bool(_words(heading) & _LATER_EVENT.union(*_CLOSING_GROUPS))


def resolution_rank(heading: str) -> int | None:
    """Return how well the heading suits a date of resolution, with 0 the best; None if it cannot be one."""
    words = frozenset(heading_without_brackets(heading).split()) - _FILLER
    # Bugzilla puts 'cf' before its custom fields, and Azure DevOps puts 'Microsoft.VSTS.Common' before some.
    allowed_extras = _DATE | _TIME | _ONE_FAILURE | word_set("utc last first cf microsoft vsts common")
    ranks = [
        rank
        for rank, group in enumerate(_CLOSING_GROUPS)
        if words & group and words <= group | allowed_extras
    ]
    # A bug that was reopened is open until its last resolution, so a heading with 'first' ranks last.
    return ranks[0] + len(_CLOSING_GROUPS) * ("first" in words) if ranks else None


def says_corrections(heading: str) -> bool:
    """Return whether the heading can be that of the number of bugs fixed in an interval."""
    words, fix_words = _words(heading) - _FILLER, frozenset().union(*_CLOSING_GROUPS[:3]) - {"resolution"}
    count_words = _FAILURES | _QUANTITY | _NUMBER | _NEW | _CUMULATIVE | _PERIOD | {"day", "week", "month"}
    return bool(words & fix_words) and words <= fix_words | count_words


def says_title(heading: str) -> bool:
    """Return whether the heading names a bug's title."""
    return bool(_words(heading) & _TITLE)


def has_bug_word(heading: str) -> bool:
    """Return whether the heading has a word for a bug, as 'Defect ID' does.

    'Issue' and 'ticket' do not count, because they may be any kind of work, such as a feature request.
    """
    return bool(_words(heading) & (_FAILURES - word_set("issue issues ticket tickets")))


def names_software_part(heading: str) -> bool:
    """Return whether the heading names a part of the software, such as a module or a file."""
    words = _words(heading) - _IDENTIFIER - _NUMBER - {"name", "path"}
    return len(words) == 1 and words <= _SOFTWARE_PART


def says_description(heading: str) -> bool:
    """Return whether the heading names a bug's description."""
    return bool(_words(heading) & _DESCRIPTION) and not says_date(heading)


def says_prose(heading: str) -> bool:
    """Return whether the heading names free text, whose cells must not be taken for dates or numbers."""
    return bool(_words(heading) & _PROSE) and not says_date(heading)


def is_known(heading: str) -> bool:
    """Return whether the heading is one that the reader understands."""
    return role_of(heading) is not None or names_discovery_date(heading) or says_title(heading)


def _words(heading: str) -> frozenset[str]:
    return frozenset(english_heading(heading).split())
