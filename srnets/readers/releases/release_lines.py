"""This module finds the releases in text that is no table: a changelog, a NEWS file or a listing of tags.

A release is a line that names a version, with a date on that line or just below it. In a listing of tags,
every such line is a release. But a changelog's prose names versions and dates too. So a line of a changelog
is a release only if it has hardly any other words, or begins as most of the dated lines do. The helper
functions return each release as (line number, version, date).
"""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

from srnets.errors import require
from srnets.history.versions import version_key
from srnets.readers.cells.table import Table
from srnets.readers.cells.words import plain, word_set
from srnets.readers.releases.dates_in_text import split_off_dates

# A heading is short, so the rest of a longer line is never needed.
_LONGEST_LINE = 400
# A heading may name an author or a code name. By judgement, a line with more words than this is prose.
_MOST_WORDS = 8
_NOISE = re.compile(
    r"(?<=\])(?:\([^()]*\)|\[[^\[\]]*\])|<[^<>]*>|\bhttps?://\S+|\brefs/tags/|\^\{\}"
    r"|(?<![\w.-])(?=\d*[a-f])[0-9a-f]{7,64}(?![\w.-])"
)
_GIT_DECORATION = re.compile(r"(?:\(|, |(?<=\d)[\s|;,]+)tag: (?:refs/tags/)?([^\s,()]+)")
# "kite (1:2.0-3) unstable; urgency=low" has the epoch 1, the version 2.0 and the revision 3.
_DEBIAN_HEADING = re.compile(r"\S+ \((?:\d+:)?([^()\s]+?)(?:-[^-()\s]+)?\) [^;]+; *urgency=")
_TOKEN = re.compile(r"@?[^\W_](?:[\w.@/+~-]*[^\W_])?")
_VERSION = re.compile(r"\d\.\d|\d_\d|^v\d", re.IGNORECASE)
_MARKER = re.compile(r"\s*(?:[-*+|>] +)?")
_UNDERLINE = re.compile(r"[\W_]*")
_BEFORE_A_NUMBER = word_set("version release v build with")
_HEADING_WORDS = _BEFORE_A_NUMBER | word_set(
    "released releases date changes changed change changelog news new notes noteworthy overview what s in "
    "for on of the from to between and tag commit stable final latest lts"
)
_PRERELEASE_AFTER = re.compile(r"(?:alpha|beta|rc|candidate|preview)\d*", re.IGNORECASE)


@dataclass(frozen=True)
class _Line:
    """A _Line is one line of the file, split into its parts.

    Attributes:
        number: Its number, from 1.
        dates: Its dates, as written.
        version: The version that it names, or "".
        other_words: How many of its words are neither a date, the version, nor a usual word of headings.
        marker: Its indentation and any bullet.
        first_word: The word with which it begins, or "" if that is the version or the date.
        product: The words before the version, where they may be the product's name.
        is_title: Whether it is underlined, or begins with "#".
    """

    number: int
    dates: list[str]
    version: str
    other_words: int
    marker: str
    first_word: str
    product: str = ""
    is_title: bool = False


def line_table(text: str) -> Table:
    """Return the releases as a table of version and date. The date is empty where a release has none."""
    numbered = [
        (number, line[:_LONGEST_LINE])
        for number, line in enumerate(text.split("\n"), 1)
        if not _UNDERLINE.fullmatch(line)
    ]
    titles = _titles(text)
    # A changelog may quote a line of `git log`. Real `git log` output has no titles, so text with several
    # titles is not read as such output.
    commits = [] if len(titles) > 1 else _decorated_commits(numbered)
    rows = commits or _debian_entries(numbered) or _listing(numbered) or _changelog(numbered, titles)
    require(
        any(date for _, _, date in rows),
        "no line has both a version and a date; write lines such as '2.0,2025-06-30', or give the folder of "
        "the git repository.",
    )
    return Table(["version", "date"], [[name, date] for _, name, date in rows], [row[0] for row in rows])


def _titles(text: str) -> set[int]:
    """Return the numbers of the lines that Markdown or reStructuredText marks as titles."""
    lines = enumerate(pairwise([*text.split("\n"), ""]), 1)
    return {number for number, (line, below) in lines if line[:1] == "#" or re.match(r"[-=~^*]{3}", below)}


def _decorated_commits(numbered: list[tuple[int, str]]) -> list[tuple[int, str, str]]:
    """Return the tags in the output of `git log`. Its branches and commit messages name no release."""
    rows = []
    for position, (number, line) in enumerate(numbered):
        if tags := _GIT_DECORATION.findall(line):
            # Git's default format has the date on a line of its own, below the author.
            below = [text for _, text in numbered[position + 1 : position + 4] if text.startswith("Date:")]
            dates, _ = split_off_dates(_GIT_DECORATION.sub(" ", " ".join([line, *below[:1]])))
            rows += [(number, tag, dates[0] if dates else "") for tag in tags]
    return rows


def _debian_entries(numbered: list[tuple[int, str]]) -> list[tuple[int, str, str]]:
    """Return the releases of a Debian changelog, in which an entry's date is on its last line.

    A version has an entry for each revision of its package, newest first. The date of the oldest entry is
    taken as the release day.
    """
    rows, version = {}, ""
    for number, line in numbered:
        if heading := _DEBIAN_HEADING.match(line):
            version = "" if "UNRELEASED" in line else heading[1]
        elif version and line.startswith(" -- "):
            rows[version] = (number, version, "".join(split_off_dates(line)[0][:1]))
    return list(rows.values())


def _listing(numbered: list[tuple[int, str]]) -> list[tuple[int, str, str]]:
    """Return a release for each line, if nearly every line has a date or is a tag's name alone."""
    entries = sum(len(line.split()) == 1 or bool(split_off_dates(line)[0]) for _, line in numbered[:200])
    if entries < 0.8 * min(len(numbered), 200) - 1 or any(line[:3] == "## " for _, line in numbered[:200]):
        return []
    lines = [_parsed(number, line, in_listing=True) for number, line in numbered]
    if not any(line.version and line.dates for line in lines):
        # If the list has only dates, each date serves as the name of its release too.
        alone = not any(line.version for line in lines if line.number > lines[0].number)
        return [(line.number, line.dates[0], line.dates[0]) for line in lines if line.dates and alone]
    require(
        2 * sum(len(set(line.dates)) > 1 for line in lines) < len(lines),
        "its lines have several dates; keep one, or add the headings 'version' and 'release date'.",
    )
    named = [line for line in lines if line.version and (line.dates or re.search(r"\d", line.version))]
    return _rows(named, with_product=True)


def _changelog(numbered: list[tuple[int, str]], titles: set[int]) -> list[tuple[int, str, str]]:
    """Return a release for each heading."""
    lines = [replace(_parsed(number, line), is_title=number in titles) for number, line in numbered]
    named = [_with_nearby_date(lines, index) for index, line in enumerate(lines) if line.version]
    beginnings = Counter(
        (line.marker, line.first_word) for line in named if line.dates and line.other_words <= _MOST_WORDS
    )
    if not beginnings:
        return []
    # Indented lines are mostly prose, so an unindented beginning counts double.
    usual = max(beginnings, key=lambda beginning: beginnings[beginning] * (1 if beginning[0] else 2))
    headings = [line for line in named if _is_heading(line, usual)]
    # If hardly any headings have dates, the dated lines are only remarks, so no releases are returned.
    if 10 * sum(bool(line.dates) for line in headings) < sum(not line.other_words for line in named):
        return []
    # A product may be renamed over the years. So its name is kept only if two products share a version
    # number.
    products = {(line.version, line.product.casefold()) for line in headings if line.dates and line.product}
    return _rows(headings, with_product=len({version for version, _ in products}) < len(products))


def _is_heading(line: _Line, usual_beginning: tuple[str, str]) -> bool:
    """Return whether the line is a release's heading.

    `usual_beginning` is the marker and the first word with which most of the file's dated lines begin.
    """
    if (line.marker, line.first_word) == usual_beginning or (line.is_title and line.dates):
        return line.other_words <= (_MOST_WORDS if line.dates else 0)
    if not line.marker:
        return bool(line.dates) and line.other_words <= 2
    # GNU's NEWS files put a star before "Noteworthy changes in release 1.2", so that marker is accepted too.
    marker_fits = line.marker == usual_beginning[0] or (line.marker == "* " and line.first_word)
    return bool(line.dates and marker_fits) and not line.other_words


def _rows(lines: list[_Line], with_product: bool) -> list[tuple[int, str, str]]:
    """Return each line's number, version and date.

    An undated line is left out if its version has a dated line too, as happens with a table of contents.
    """
    dated = {version_key(line.version) for line in lines if line.dates}
    return [
        (line.number, f"{line.product * with_product} {line.version}".strip(), "".join(line.dates[:1]))
        for line in lines
        if line.dates or version_key(line.version) not in dated
    ]


def _with_nearby_date(lines: list[_Line], index: int) -> _Line:
    """Return the line at `index`, with a date from a nearby line if it has none of its own.

    The date may come from a title just above it, or from a line below such as "Released: ...".
    """
    line, above = lines[index], lines[max(index - 1, 0)]
    if line.dates:
        return line
    if line.is_title and above.is_title and above.dates and not (above.version or above.other_words):
        return replace(line, dates=above.dates)
    for distance, other in enumerate(lines[index + 1 : index + 4]):
        if other.version and not (other.dates and other.version == line.version):
            break
        says_so = other.first_word in ("released", "release", "date", "published")
        if other.dates and (says_so or (distance == 0 and other.other_words <= 1)):
            return replace(line, dates=other.dates)
    return line


def _parsed(number: int, text: str, in_listing: bool = False) -> _Line:
    """Split a line into its dates, its version and its other words."""
    marker = _MARKER.match(text)
    assert marker is not None
    if not in_listing and not re.search(r"\d", text):
        return _Line(number, [], "", len(text.split()), marker[0], "")
    text = _NOISE.sub(" ", text)
    dates, rest = split_off_dates(text)
    tokens = _TOKEN.findall(rest)
    words = [plain(token) for token in tokens]
    position = _version_position(tokens, words)
    first = _TOKEN.search(text)
    first_word = words[0] if first and tokens[:1] == [first[0]] and position != 0 else ""
    others = [
        index
        for index, word in enumerate(words)
        if index != position and not {*word.split()} <= _HEADING_WORDS
    ]
    product = []
    if position is None:
        # In a listing, a release may have any short name, such as "Sprint 12" or "Kestrel".
        version = " ".join(tokens) if in_listing and len(tokens) <= 4 else ""
    else:
        # Words before the number are the product's name, if nothing else stands there.
        product = tokens[:position] if position <= 2 and {*range(position)} <= {*others} else []
        version = " ".join([tokens[position], *_prerelease_words(tokens[position + 1 :])])
    if "pre release" in words or not {"unreleased", "draft", "prerelease"}.isdisjoint(words):
        version = ""
    return _Line(number, dates, version, len(others), marker[0], first_word, " ".join(product))


def _version_position(tokens: list[str], words: list[str]) -> int | None:
    """Return which token is the line's version: the first, except in "Changes from 1.0 to 1.1"."""
    found = [index for index, token in enumerate(tokens) if _VERSION.search(token)] or [
        index
        for index, token in enumerate(tokens)
        if index and token.isdigit() and words[index - 1] in _BEFORE_A_NUMBER
    ]
    if not found or "since" in words[: found[0]]:
        return None
    if len(found) > 1 and (
        words[found[0] + 1] == "to" or not {"from", "between"}.isdisjoint(words[: found[0]])
    ):
        return found[1]
    return found[0]


def _prerelease_words(after: list[str]) -> list[str]:
    """Return the words that make "3.11.0 beta 2" or "2.0 release candidate 1" another version."""
    words = [word for word in after[:3] if word.casefold() != "release"]
    if not words or not _PRERELEASE_AFTER.fullmatch(words[0]):
        return []
    return words[:2] if words[1:] and words[1].isdigit() else words[:1]
