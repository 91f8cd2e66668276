"""This module parses the names of software versions, as people write them in bug trackers and git tags.

It decides which names mean the same version, how versions are ordered, and which versions are pre-releases
or patches.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

# These patterns find the version number in a name, and the first pattern that matches anywhere is used:
# 1. Digits joined by points, so "log4j-2.17.0" gives 2.17.0 and not 4. Commas count too, because a
#    spreadsheet with decimal commas saves 4.1 as "4,1".
# 2. Digits joined by "_" or "-", as in the tag "v2_17_0".
# 3. A single number, unless it is inside a word that another number follows, like the 4 in "log4j-2".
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
    """A VersionName is the name of a version, split into three parts.

    Attributes:
        product: The words before the number: ("shop",) for "Shop v2.4.0-RC1". A name without a digit, such as
            "trunk", has all of its words here.
        numbers: The parts of the number: (2, 4, 0) in that example.
        suffix: The words and numbers after the number: ("rc", "1") in that example.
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
    """Map each of `names` to the name in `others` that means the same version, where there is one.

    Names with equal `version_key` always match. Two names also match if the product words of one are among
    those of the other: "Shop 2.2" matches "2.2" or "Web Shop 2.2". That looser match is made only if it is
    unambiguous, which means that neither list has a second unmatched name with the number 2.2.
    """
    others_by_key = {version_key(other): other for other in others}
    keys = {name: version_key(name) for name in names}
    matches = {key: key for key in others_by_key.keys() & keys.values()}
    unmatched_names = _by_number(set(keys.values()) - matches.keys())
    unmatched_others = _by_number(others_by_key.keys() - matches.keys())
    for number in unmatched_names.keys() & unmatched_others.keys():
        if len(unmatched_names[number]) == len(unmatched_others[number]) == 1:
            (name_key,), (other_key,) = unmatched_names[number], unmatched_others[number]
            if set(name_key.product) <= set(other_key.product) or set(other_key.product) <= set(
                name_key.product
            ):
                matches[name_key] = other_key
    return {name: others_by_key[matches[key]] for name, key in keys.items() if key in matches}


def version_order(name: str) -> tuple[object, ...]:
    """Return a sort key that puts 1.9 before v1.10, 2.0-rc1 before 2.0, and names without a number last."""
    product, numbers, suffix = version_key(name)
    padded_suffix = [word.zfill(20) if word.isdigit() else word for word in suffix]
    return not numbers, numbers, not is_prerelease(name), padded_suffix, product


def is_prerelease(name: str) -> bool:
    """Return whether the name is that of a release candidate, a beta, a nightly build or the like."""
    product, _, suffix = parse_version(name)
    has_prerelease_letter = len(suffix) > 1 and suffix[0] in _PRERELEASE_LETTERS and suffix[1].isdigit()
    # Before the number, a word such as "test" or "next" may be part of the product's name. So only these four
    # words mark a pre-release there.
    has_build_word_before_number = not {"nightly", "snapshot", "canary", "daily"}.isdisjoint(product)
    return has_prerelease_letter or has_build_word_before_number or not _PRERELEASE_WORDS.isdisjoint(suffix)


@lru_cache(maxsize=4096)
def version_numbers(version: str | None) -> tuple[int, ...]:
    """Return (major, minor, patch), such as (2, 1, 0) for "v2.1-beta", or () for a name without a digit.

    These numbers are inputs of the pretrained networks. A change to this parsing would therefore change the
    forecasts of models that are already trained or saved.
    """
    match = re.search(r"\d{1,9}(\.\d{1,9})+", version or "") or re.search(r"\d{1,9}", version or "")
    return (*map(int, match[0].split(".")), 0, 0)[:3] if match else ()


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
