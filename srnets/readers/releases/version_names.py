"""One version under several spellings: v4.0, 4.0 and 4.0.0."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from unicodedata import normalize

_PREFIX = re.compile(r"^(?:(?:version|release|rel|ver|v|r)[-_/. ]*)+(?=\d)")
_LAST_ZEROS = re.compile(r"(?<=\d)(?:\.0)+(?![.\d])")


def matched(names: Iterable[str], others: Iterable[str]) -> dict[str, str]:
    """The other spelling of each name that has one. A looser match counts only if it is the only one."""
    left, right = set(names), set(others)
    found = {name: name for name in left & right}
    for spell in (_folded, _bare, _shortest):
        ours, theirs = _by(spell, left - found.keys()), _by(spell, right - set(found.values()))
        for key in ours.keys() & theirs.keys():
            if len(ours[key]) == len(theirs[key]) == 1:
                found[ours[key][0]] = theirs[key][0]
    return found


def _folded(name: str) -> str:
    return " ".join(normalize("NFKC", name).casefold().split())


def _bare(name: str) -> str:
    return _PREFIX.sub("", _folded(name))


def _shortest(name: str) -> str:
    # A spreadsheet with decimal commas saves 4.1 as 4,1.
    return _LAST_ZEROS.sub("", re.sub(r"[-_ ]+", "-", _bare(name).replace(",", ".")))


def _by(spell: Callable[[str], str], names: set[str]) -> dict[str, list[str]]:
    found = defaultdict(list)
    for name in names:
        found[spell(name)].append(name)
    return found
