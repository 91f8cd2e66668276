"""This module parses version names, to tell which mean the same version, their order, and what a patch is."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

# A name splits into the text before its number, the number, and the text after it. The first pattern that
# matches wins, so that the digit in "log4j-2.17.0" is not taken for the version. Tags often write "_" or "-"
# between the digits, and a spreadsheet with decimal commas saves 4.1 as "4,1".
_NUMBER_PATTERNS = tuple(
    re.compile(pattern)
    for pattern in (
        r"\d{1,14}(?:[.,]\d{1,14})+",
        r"(?<![a-uw-z\d])\d{1,14}(?:[-_]\d{1,14})+",
        r"\d{1,14}(?![a-z]+[-_/ ]+v?\d)",
    )
)
_WORDS_THAT_MEAN_VERSION = {"refs", "tags", "tag", "version", "release", "releases", "rel", "ver", "v", "r"}
_WORDS_THAT_MEAN_FINAL = {"final", "release", "released", "ga", "stable", "lts", "rtm"}
_PRERELEASE_WORDS = {
    *("rc", "cr", "candidate", "alpha", "beta", "pre", "prerelease", "preview", "dev", "snapshot", "nightly"),
    *("canary", "next", "milestone", "ea", "test", "experimental", "insiders", "unstable", "daily"),
}
# These letters mark a pre-release only before a number: 3.12.0b1 is a beta, but OpenSSL 1.1.1b is a release.
_PRERELEASE_LETTERS = {"a", "b", "c", "m"}


class VersionName(NamedTuple):
    """A VersionName is a name in parts: "Shop v2.4.0-RC1" has ("shop",), (2, 4, 0) and ("rc", "1").

    A name without a digit, such as "trunk", has all of its words in `product`.
    """

    product: tuple[str, ...]
    numbers: tuple[int, ...]
    suffix: tuple[str, ...]


@lru_cache(maxsize=65_536)
def parse_version(name: str) -> VersionName:
    """Split a name into lower-case parts, without words such as "v" and "final" that change nothing."""
    text = normalize("NFKC", name).casefold()
    number = next(filter(None, (pattern.search(text) for pattern in _NUMBER_PATTERNS)), None)
    if number is None:
        return VersionName(tuple(text.split()), (), ())
    product = re.findall(r"[^\W_]+", text[: number.start()])
    suffix = re.findall(r"\d+|[^\W\d_]+", text[number.end() :])
    return VersionName(
        tuple(word for word in product if word not in _WORDS_THAT_MEAN_VERSION),
        tuple(map(int, re.findall(r"\d+", number[0]))),
        tuple(word for word in suffix if word not in _WORDS_THAT_MEAN_FINAL),
    )


@lru_cache(maxsize=65_536)
def version_key(name: str) -> VersionName:
    """Return a value that is equal for all spellings of one version, such as "2.4", "v2.4" and "2.4.0"."""
    parts = parse_version(name)
    numbers = parts.numbers
    while len(numbers) > 1 and numbers[-1] == 0:
        numbers = numbers[:-1]
    return parts._replace(numbers=numbers)


def same_versions(names: Iterable[str], others: Iterable[str]) -> dict[str, str]:
    """Map each of `names` to the one of `others` that means the same version, where there is one.

    Names with equal `version_key` always match. "Shop 2.2" also matches "2.2" or "Web Shop 2.2", but only
    if neither list has another unmatched name with that number.
    """
    others_by_key = {version_key(other): other for other in others}
    keys = {name: version_key(name) for name in names}
    matches = {key: key for key in others_by_key.keys() & keys.values()}
    ours = _by_number(set(keys.values()) - matches.keys())
    theirs = _by_number(others_by_key.keys() - matches.keys())
    for number in ours.keys() & theirs.keys():
        if len(ours[number]) == len(theirs[number]) == 1:
            (our,), (their,) = ours[number], theirs[number]
            if set(our.product) <= set(their.product) or set(their.product) <= set(our.product):
                matches[our] = their
    return {name: others_by_key[matches[key]] for name, key in keys.items() if key in matches}


def version_order(name: str) -> tuple[object, ...]:
    """Return a sort key that puts 1.9 before v1.10, 2.0-rc1 before 2.0, and names without a number last."""
    product, numbers, suffix = version_key(name)
    padded_suffix = [word.zfill(20) if word.isdigit() else word for word in suffix]
    return not numbers, numbers, not is_prerelease(name), padded_suffix, product


def is_prerelease(name: str) -> bool:
    """Return whether the name is that of a release candidate, a beta, a nightly build or the like."""
    product, _, suffix = parse_version(name)
    lettered = len(suffix) > 1 and suffix[0] in _PRERELEASE_LETTERS and suffix[1].isdigit()
    # Before the number, a word such as "test" or "next" may be part of the product's name.
    named_build = not {"nightly", "snapshot", "canary", "daily"}.isdisjoint(product)
    return lettered or named_build or not _PRERELEASE_WORDS.isdisjoint(suffix)


@lru_cache(maxsize=4096)
def version_numbers(version: str | None) -> tuple[int, ...]:
    """Return (major, minor, patch), such as (2, 1, 0) for "v2.1-beta", or () for a name without a digit.

    These numbers are inputs of the pretrained networks, so a change here changes saved forecasts.
    """
    dotted = re.search(r"\d{1,9}(\.\d{1,9})+", version or "") or re.search(r"\d{1,9}", version or "")
    return (*map(int, dotted[0].split(".")), 0, 0)[:3] if dotted else ()


def is_patch(version: str | None) -> bool:
    """Return whether the version's third number is above zero, as in 2.4.1."""
    numbers = version_numbers(version)
    return bool(numbers) and numbers[2] > 0


def _by_number(keys: Iterable[VersionName]) -> dict[VersionName, list[VersionName]]:
    """Group the keys that differ only in the product's name."""
    groups = defaultdict(list)
    for key in keys:
        if key.numbers:
            groups[key._replace(product=())].append(key)
    return groups
