"""This module checks that the values in a --where filter occur in the user's table.

The reader calls `check_values` for each filter, such as --where priority=Blocker. A value that no row has
would give a count of zero bugs, which looks like good news. So a value that is probably a typing mistake is
refused, and any other absent value gets a warning.
"""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher
from itertools import islice

from srnets.errors import SrnetsError, require
from srnets.history.versions import version_key
from srnets.readers.cells.table import Concern, Notes, Table, listed, quoted
from srnets.readers.cells.words import normalised, word_set
from srnets.readers.filters.conditions import Condition

# Two words are alike if their difflib similarity ratio is at least this, which allows one wrong letter in
# four. For comparison, "Major" and "Minor" have a ratio of 0.6, and "High" and "Highest" have 0.73.
_MIN_SIMILARITY = 0.75
# These words occur in trackers' standard priorities and severities. Two values that differ only in these
# words, such as "Low" and "Lowest", look alike but are never taken for misspellings of each other.
_STANDARD_WORDS = word_set("highest higher high very low lower lowest major minor critical non")
# A typed value is compared with at most this many of the column's values, to keep the check fast. The number
# was set by hand: a column with more distinct values contains ids or free text.
_MAX_VALUES_COMPARED = 5000


def check_values(condition: Condition, table: Table, notes: Notes, also_present: Iterable[str] = ()) -> None:
    """Refuse a filter's value that looks like a misspelling, and warn of any other value that no row has.

    Also warn if a value does occur, but the column has the same value with a prefix too. For example, a
    filter for "Blocker" does not match "1 - Blocker".

    Args:
        condition: One --where filter, with its columns and the values that the user typed.
        table: The table in which to look for the values.
        notes: The reader's notes, to which the warnings are added.
        also_present: Further values that count as occurring, although `table` may not have them. An example
            is the version 2.10, when a spreadsheet has saved it as 2.1.
    """
    column_label, flag_text = table.label(condition.columns[0]), f"--where {quoted(condition.text)}"
    cells_by_value = condition.cells_by_value(table)
    present_values = {*cells_by_value, *also_present}
    require(
        condition.negated or "" in condition.values or any(present_values),
        f"no row has a {column_label}; leave out {flag_text} to use all the rows.",
    )
    # A typed value matches regardless of case, so "blocker" may have the spellings "Blocker" and "BLOCKER".
    spellings_by_value = condition.matches(table, present_values)
    unmatched_values = sorted(present_values.difference([""], *spellings_by_value.values()))
    # A cell such as "2.1 2.0" looks like "2.0" with a prefix, but it lists two versions and does match.
    matched_cells = {
        cell
        for spellings in spellings_by_value.values()
        for spelling in spellings
        for cell in cells_by_value.get(spelling, ())
    }
    for value in (
        value
        for value, spellings in spellings_by_value.items()
        if value and spellings and not condition.negated
    ):
        if prefixed_values := [
            quoted(other)
            for other in islice(unmatched_values, _MAX_VALUES_COMPARED)
            if _has_prefix(other, value) and not matched_cells.issuperset(cells_by_value.get(other, [other]))
        ]:
            notes.warn(
                Concern.FILTER,
                f"{column_label} also holds {listed(prefixed_values, 3)}, not counted as {quoted(value)}; "
                "to count such a value too, add it to the filter after a comma",
            )
    for value in (value for value, spellings in spellings_by_value.items() if value and not spellings):
        _refuse_several_in_one(value, column_label, present_values)
        if suggestions := [
            quoted(other)
            for other in islice(unmatched_values, _MAX_VALUES_COMPARED)
            if _may_be_misspelling(value, other)
        ]:
            raise SrnetsError(
                f"no row has the {column_label} {quoted(value)}. "
                f"Did you mean {' or '.join(suggestions[:3])}? Correct it in the filter, or leave it out."
            )
        effect = (
            "excluding that value drops no row"
            if condition.negated
            else "that value adds no bug to the count"
        )
        values_text = listed([quoted(other) for other in sorted(present_values - {""})], 8) or "nothing"
        notes.warn(
            Concern.FILTER,
            f"no row has the {column_label} {quoted(value)}, so {effect}; the column holds {values_text}",
        )


def _refuse_several_in_one(typed: str, column_label: str, present_values: set[str]) -> None:
    """Refuse an absent value that is really several conditions or values, such as "Blocker or Critical"."""
    require(
        "=" not in typed,
        f"no row has the {column_label} {quoted(typed)}; give each condition in a flag of its own.",
    )
    casefolded_values = {value.casefold() for value in present_values if value}
    alternatives = re.split(r"\s*\|+\s*| or ", typed.casefold())
    # These separators also occur within a single value, as in "kind/bug". So text that is split at them is
    # refused only if every part is a value of the column. For "|" and "or", one such part is enough.
    parts = re.split(r"\s*[/&+]+\s*| and | ", typed.casefold())
    require(
        casefolded_values.isdisjoint(alternatives) and not casefolded_values.issuperset(parts),
        f"no row has the {column_label} {quoted(typed)}; put a comma between values, as in Blocker,Critical.",
    )


def _has_prefix(value: str, typed: str) -> bool:
    """Return whether `value` is `typed` with a prefix, such as a rank or a product's name.

    For example, "1 - Blocker" is "Blocker" with a prefix, and "Shop 1.10" is "1.10" with a prefix.
    """
    prefix = value.casefold().removesuffix(f" {typed.casefold()}")
    # A standard word does not count as a prefix, because "Very High" and "High" are different priorities.
    return prefix != value.casefold() and not _STANDARD_WORDS.issuperset(normalised(prefix).split())


def _may_be_misspelling(typed: str, value: str) -> bool:
    """Return whether `typed` may be a misspelling or a short form of `value`."""
    typed_version, value_version = version_key(typed), version_key(value)
    if len(typed_version.numbers) > 1 and typed_version.numbers == value_version.numbers:
        # The version numbers are equal, so the suffixes decide. Someone who types "2.4" may mean "iOS 2.4".
        # But if the column has only "2.4-beta", then "2.4" is no mistake: that version just has no bugs yet.
        return typed_version.suffix == value_version.suffix or _are_alike(
            "".join(typed_version.suffix), "".join(value_version.suffix)
        )
    typed_words, value_words = normalised(typed).split(), normalised(value).split()
    # Ignore the spaces between words, and treat the letter o and the digit 0 as the same character.
    if "".join(typed_words).replace("o", "0") == "".join(value_words).replace("o", "0"):
        return True
    # Names with different numbers are not alike: 4.0 is no misspelling of 3.0, nor P0 of P1.
    if (digits := re.findall(r"\d+", typed)) and digits != re.findall(r"\d+", value):
        return False
    # Shared words, such as "severity" in "severity: major", would make any two labels look alike. So only the
    # other words are compared.
    words_only_in_typed = [word for word in typed_words if word not in value_words]
    words_only_in_value = [word for word in value_words if word not in typed_words]
    if _STANDARD_WORDS.issuperset(words_only_in_typed + words_only_in_value):
        return False
    if not words_only_in_typed:
        # Every typed word is in the value, so `typed` is a short form, as "major" is of "severity: major".
        return bool(typed_words)
    typed_remainder = "".join(words_only_in_typed)
    return any(
        _are_alike(typed_remainder, other) for other in ("".join(words_only_in_value), *words_only_in_value)
    )


def _are_alike(typed: str, word: str) -> bool:
    """Return whether `typed` is the start of `word`, is an anagram of `word`, or is spelt much like it."""
    is_abbreviation = len(typed) >= 3 and word.startswith(typed)
    is_anagram = sorted(typed) == sorted(word)
    return is_abbreviation or is_anagram or SequenceMatcher(None, typed, word).ratio() >= _MIN_SIMILARITY
