"""This module checks the values of --where that no row has.

Such a value would give a count of zero, which looks like good news. So a likely typing mistake is refused,
and any other absent value gets a warning.
"""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher
from itertools import islice

from srnets.errors import SrnetsError, require
from srnets.history.versions import version_key
from srnets.readers.cells.table import Concern, Notes, Table, listed, quoted
from srnets.readers.cells.words import plain, word_set
from srnets.readers.filters.conditions import Condition

# Two words are alike from this difflib ratio on, which is that of one wrong letter in four. "Major" and
# "Minor" have 0.6, and "High" and "Highest" 0.73.
_NEAR_RATIO = 0.75
# Trackers' standard priorities and severities resemble each other, but none is taken for a misspelling.
_STANDARD_WORDS = word_set("highest higher high very low lower lowest major minor critical non")
# At most this many values are compared. A column with more holds ids or free text, and would be slow.
_MOST_COMPARED = 5000


def check_values(condition: Condition, table: Table, notes: Notes, also_present: Iterable[str] = ()) -> None:
    """Refuse a value that looks like a misspelling, and warn of any other that no row of the table has."""
    label, where = table.label(condition.columns[0]), f"--where {quoted(condition.text)}"
    present = {*condition.cells_by_value(table), *also_present}
    require(
        condition.negated or "" in condition.values or any(present),
        f"no row has a {label}; leave out {where} to take them all.",
    )
    matches = condition.matches(table, present)
    unused = sorted(present.difference([""], *matches.values()))
    for value in (
        value for value, spellings in matches.items() if value and spellings and not condition.negated
    ):
        if longer := [quoted(other) for other in islice(unused, _MOST_COMPARED) if _has_prefix(other, value)]:
            notes.warn(
                Concern.FILTER,
                f"{label} also holds {listed(longer, 3)}, which is not counted as {quoted(value)}; list it "
                "after a comma if it means the same",
            )
    for value in (value for value, spellings in matches.items() if value and not spellings):
        _refuse_several_in_one(value, label, present)
        if near := [quoted(other) for other in islice(unused, _MOST_COMPARED) if _is_near(value, other)]:
            raise SrnetsError(
                f"no row has the {label} {quoted(value)}. Did you mean {' or '.join(near[:3])}? "
                "Correct it in the filter, or leave it out."
            )
        effect = "it drops nothing" if condition.negated else "it counts as zero"
        held = listed([quoted(other) for other in sorted(present - {""})], 8) or "nothing"
        notes.warn(
            Concern.FILTER, f"no row has the {label} {quoted(value)}, so {effect}; the column holds {held}"
        )


def _refuse_several_in_one(typed: str, label: str, present: set[str]) -> None:
    """Refuse an absent value that is really several conditions or values, such as "Blocker or Critical"."""
    require(
        "=" not in typed,
        f"no row has the {label} {quoted(typed)}; give each condition in a flag of its own.",
    )
    known = {value.casefold() for value in present if value}
    alternatives = re.split(r"\s*\|+\s*| or ", typed.casefold())
    # These marks also occur within one value, as in "kind/bug", so here every part must be a value.
    parts = re.split(r"\s*[/&+]+\s*| and | ", typed.casefold())
    require(
        known.isdisjoint(alternatives) and not known.issuperset(parts),
        f"no row has the {label} {quoted(typed)}; put a comma between values, as in Blocker,Critical.",
    )


def _has_prefix(value: str, typed: str) -> bool:
    """Return whether `value` is `typed` after a rank or a name, as in "1 - Blocker" or "Shop 1.10"."""
    prefix = value.casefold().removesuffix(f" {typed.casefold()}")
    # "Very High" is another priority than "High".
    return prefix != value.casefold() and not _STANDARD_WORDS.issuperset(plain(prefix).split())


def _is_near(typed: str, value: str) -> bool:
    """Return whether `typed` may be a misspelling or a short form of `value`."""
    ours, theirs = version_key(typed), version_key(value)
    if len(ours.numbers) > 1 and ours.numbers == theirs.numbers:
        # "2.4" may mean "iOS 2.4", but 2.4 is simply not used yet where there is only a 2.4-beta.
        return ours.suffix == theirs.suffix or _are_alike("".join(ours.suffix), "".join(theirs.suffix))
    typed_words, words = plain(typed).split(), plain(value).split()
    if "".join(typed_words).replace("o", "0") == "".join(words).replace("o", "0"):
        return True
    # Names with different numbers are not alike: 4.0 is no misspelling of 3.0, nor P0 of P1.
    if (digits := re.findall(r"\d+", typed)) and digits != re.findall(r"\d+", value):
        return False
    # Shared words, such as "severity" in "severity: major", would make any two labels look alike. So only the
    # other words are compared.
    only_typed = [word for word in typed_words if word not in words]
    only_value = [word for word in words if word not in typed_words]
    if _STANDARD_WORDS.issuperset(only_typed + only_value):
        return False
    if not only_typed:
        return bool(typed_words)
    rest = "".join(only_typed)
    return any(_are_alike(rest, other) for other in ("".join(only_value), *only_value))


def _are_alike(typed: str, word: str) -> bool:
    """Return whether `typed` is the start of `word`, has its letters in another order, or is close to it."""
    shortened = len(typed) >= 3 and word.startswith(typed)
    swapped_letters = sorted(typed) == sorted(word)
    return shortened or swapped_letters or SequenceMatcher(None, typed, word).ratio() >= _NEAR_RATIO
