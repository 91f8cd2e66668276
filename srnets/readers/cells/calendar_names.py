"""This module recognises the names of months and weekdays in many languages, for the code that parses dates.

The bug tracker Jira writes dates in its user's language, such as "03/Okt/24". The names in languages other
than English come from the Babel library.

A normalised word is in lower case and has no accents, as `words.normalised` returns it.
"""

from functools import cache

from srnets.readers.cells.words import normalised

_ENGLISH_MONTHS = "january february march april may june july august september october november december"
# This maps the usual spellings of a month to its three-letter English name, so that Babel is seldom needed.
_COMMON_MONTHS = {word: name[:3] for name in _ENGLISH_MONTHS.split() for word in (name, name[:3])}
# Older versions of Java abbreviate the German March as 'Mrz', which Babel does not list.
_COMMON_MONTHS |= {"sept": "sep", "mrz": "mar"}
_WEEKDAYS = {
    word
    for name in ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
    for word in (name, name[:3])
}
# These are the ISO 639-1 codes of the other languages that are recognised.
_LANGUAGES = "de fr es pt it nl pl ru uk cs sk sv da nb fi et is hu ro tr ja ko zh"


def with_english_month(words: list[str]) -> list[str] | None:
    """Return the normalised words of a date, with the month's name replaced by its three-letter English name.

    For example, ["3", "okt", "24"] becomes ["3", "oct", "24"]. Return None if no word names a month.
    """
    month_of_name = _COMMON_MONTHS if any(word in _COMMON_MONTHS for word in words) else _foreign_months()
    if not any(word in month_of_name for word in words):
        return None
    return [month_of_name.get(word, word) for word in words]


def is_weekday(name: str) -> bool:
    """Return whether a normalised word is a weekday's name or its abbreviation, in any known language."""
    return name in _WEEKDAYS or name in _foreign_weekdays()


@cache
def _foreign_weekdays() -> frozenset[str]:
    from babel import Locale

    # Babel lists each name in several "widths", such as "Montag" (wide) and "Mo." (abbreviated).
    names = {
        normalised(name)
        for language in _LANGUAGES.split()
        for names_by_width in Locale(language).days.values()
        for width in ("wide", "abbreviated", "short")
        for name in names_by_width.get(width, {}).values()
    }
    return frozenset(names | {name[:3] for name in names} | {name.split()[0] for name in names})


@cache
def _foreign_months() -> dict[str, str]:
    """Map each foreign month name to the three-letter English name, unless languages disagree on it."""
    from babel import Locale

    english_names = [name[:3] for name in _ENGLISH_MONTHS.split()]
    name_month_pairs = {
        (normalised(name), english_names[month - 1])
        for language in _LANGUAGES.split()
        for names_by_width in Locale(language).months.values()
        for width in ("wide", "abbreviated")
        for month, name in names_by_width[width].items()
    }
    # Jira often abbreviates a month to three letters where Babel uses four, so the first three letters of
    # each name are accepted too.
    three_letter_pairs = {(name[:3], month) for name, month in name_month_pairs}
    return _unambiguous(three_letter_pairs) | _unambiguous(name_month_pairs)


def _unambiguous(name_month_pairs: set[tuple[str, str]]) -> dict[str, str]:
    """Turn (name, month) pairs into a dict, without names that are numbers or that mean several months."""
    meanings: dict[str, set[str]] = {}
    for name, month in name_month_pairs:
        meanings.setdefault(name, set()).add(month)
    return {
        name: months.pop() for name, months in meanings.items() if len(months) == 1 and not name.isdigit()
    }
