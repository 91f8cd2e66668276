"""This module knows the names of the months and weekdays in Jira's languages. They come from Babel.

A "plain" word is in lower case and has no accents, as `words.plain` returns it.
"""

from functools import cache

from srnets.readers.cells.words import plain

_ENGLISH = "january february march april may june july august september october november december"
_COMMON = {word: name[:3] for name in _ENGLISH.split() for word in (name, name[:3])}
# Older versions of Java abbreviate the German March as 'Mrz', which Babel does not list.
_COMMON |= {"sept": "sep", "mrz": "mar"}
_WEEKDAYS = {
    word
    for name in ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
    for word in (name, name[:3])
}
_LANGUAGES = "de fr es pt it nl pl ru uk cs sk sv da nb fi et is hu ro tr ja ko zh"


def english_month(words: list[str]) -> list[str] | None:
    """Return the plain words of a date with its month in English, or None if they name no month."""
    names = _COMMON if any(word in _COMMON for word in words) else _foreign()
    return [names.get(word, word) for word in words] if any(word in names for word in words) else None


def is_weekday(name: str) -> bool:
    """Return whether a plain word is a weekday's name or its abbreviation, in any known language."""
    return name in _WEEKDAYS or name in _foreign_weekdays()


@cache
def _foreign_weekdays() -> frozenset[str]:
    from babel import Locale

    names = {
        plain(name)
        for language in _LANGUAGES.split()
        for forms in Locale(language).days.values()
        for width in ("wide", "abbreviated", "short")
        for name in forms.get(width, {}).values()
    }
    return frozenset(names | {name[:3] for name in names} | {name.split()[0] for name in names})


@cache
def _foreign() -> dict[str, str]:
    """Return the English month for each foreign month name that has only one meaning."""
    from babel import Locale

    english = [name[:3] for name in _ENGLISH.split()]
    names = {
        (plain(name), english[month - 1])
        for language in _LANGUAGES.split()
        for forms in Locale(language).months.values()
        for width in ("wide", "abbreviated")
        for month, name in forms[width].items()
    }
    # Jira often keeps three letters where Babel's short form has four, so three-letter forms are added.
    return _unambiguous({(name[:3], month) for name, month in names}) | _unambiguous(names)


def _unambiguous(names: set[tuple[str, str]]) -> dict[str, str]:
    """Return the month of each name, from (name, month) pairs. A name with several months is left out."""
    meanings: dict[str, set[str]] = {}
    for name, month in names:
        meanings.setdefault(name, set()).add(month)
    return {
        name: months.pop() for name, months in meanings.items() if len(months) == 1 and not name.isdigit()
    }
