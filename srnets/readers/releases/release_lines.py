"""This module finds release dates in a changelog, a NEWS file, `git log` output or a list of tags.

`release_file.py` calls `line_table` for a file of releases that is not laid out as a table.

A release is found as a line that names a version, with a date on that line or close to it. In a listing,
which is a file with one tag or release on each line, every such line is a release. But a changelog's prose
names versions and dates too. So a line of a changelog counts as the heading of a release only if it has
hardly any other words, or if it begins in the same way as most of the dated lines, for example with "##
Version".

The helper functions take the file as (line number, text) pairs, and return each release as (line number,
version, date). The limits on words and lines in this module were set by hand.
"""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

from srnets.errors import require
from srnets.history.versions import version_key
from srnets.readers.cells.table import Table
from srnets.readers.cells.words import normalised, word_set
from srnets.readers.releases.dates_in_text import split_off_dates

# Each line is cut to this many characters. A heading is short, so the rest of a longer line is never needed.
_LONGEST_LINE = 400
# A heading may name an author or a code name. Only a line with more words than this is taken as prose.
_MOST_WORDS = 8
# These parts of a line are removed before it is parsed: the target of a Markdown link, anything in angle
# brackets, a URL, the "refs/tags/" and "^{}" that git puts around a tag's name, and a commit hash.
_LINKS_AND_HASHES = re.compile(
    r"(?<=\])(?:\([^()]*\)|\[[^\[\]]*\])|<[^<>]*>|\bhttps?://\S+|\brefs/tags/|\^\{\}"
    r"|(?<![\w.-])(?=\d*[a-f])[0-9a-f]{7,64}(?![\w.-])"
)
# This captures each tag that `git log` shows beside a commit, as in "(HEAD -> main, tag: v2.0)".
_GIT_DECORATION = re.compile(r"(?:\(|, |(?<=\d)[\s|;,]+)tag: (?:refs/tags/)?([^\s,()]+)")
# This captures the version in a heading of a Debian changelog. For example, it captures "2.0" in "kite
# (1:2.0-3) unstable; urgency=low", without the prefix "1:" and the package's revision "-3".
_DEBIAN_HEADING = re.compile(r"\S+ \((?:\d+:)?([^()\s]+?)(?:-[^-()\s]+)?\) [^;]+; *urgency=")
# A token is a word that may have punctuation inside it, such as "v2.0-rc1" or "@scope/name".
_TOKEN = re.compile(r"@?[^\W_](?:[\w.@/+~-]*[^\W_])?")
# A token is taken for a version if it looks like "2.0", "2_0" or "v2".
_VERSION = re.compile(r"\d\.\d|\d_\d|^v\d", re.IGNORECASE)
_INDENT_AND_BULLET = re.compile(r"\s*(?:[-*+|>] +)?")
_BLANK_OR_PUNCTUATION = re.compile(r"[\W_]*")
# A bare integer is taken for a version only after one of these words, as in "Release 12".
_WORDS_BEFORE_VERSION = word_set("version release v build with")
# These words are usual in headings, so they are no sign of prose. The "s" is what remains of "what's".
_HEADING_WORDS = _WORDS_BEFORE_VERSION | word_set(
    "released releases date changes changed change changelog news new notes noteworthy overview what s in "
    "for on of the from to between and tag commit stable final latest lts"
)
_PRERELEASE_WORD = re.compile(r"(?:alpha|beta|rc|candidate|preview)\d*", re.IGNORECASE)


@dataclass(frozen=True)
class _Line:
    """A _Line is one line of the file, split into its parts.

    Attributes:
        number: The line number, from 1.
        dates: The dates on the line, as written.
        version: The version that the line names, or "".
        other_word_count: How many of its words are neither a date, the version, nor in `_HEADING_WORDS`.
        marker: The line's indentation and any bullet, such as "  - ".
        first_word: The word with which the line begins, or "" if it begins with the version or the date.
        product: The one or two words before the version, if they seem to name a product, as in "Kite 2.0".
        is_title: Whether the line is underlined, or begins with "#".
    """

    number: int
    dates: list[str]
    version: str
    other_word_count: int
    marker: str
    first_word: str
    product: str = ""
    is_title: bool = False


def line_table(text: str) -> Table:
    """Return the releases as a table of version and date. The date is empty where a release has none."""
    numbered_lines = [
        (number, line[:_LONGEST_LINE])
        for number, line in enumerate(text.split("\n"), 1)
        if not _BLANK_OR_PUNCTUATION.fullmatch(line)
    ]
    title_numbers = _titles(text)
    # A changelog may quote a line of `git log`, and must not be mistaken for git's output because of it. Real
    # `git log` output has no Markdown or reStructuredText titles, so text with several titles is not read as
    # git's output.
    commits = [] if len(title_numbers) > 1 else _decorated_commits(numbered_lines)
    rows = (
        commits
        or _debian_entries(numbered_lines)
        or _listing(numbered_lines)
        or _changelog(numbered_lines, title_numbers)
    )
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


def _decorated_commits(numbered_lines: list[tuple[int, str]]) -> list[tuple[int, str, str]]:
    """Return a release for each tag in the output of `git log`, ignoring branches and commit messages."""
    rows = []
    for position, (number, line) in enumerate(numbered_lines):
        if tags := _GIT_DECORATION.findall(line):
            # Git's default format has the date on a line of its own, below the author.
            date_lines = [
                text for _, text in numbered_lines[position + 1 : position + 4] if text.startswith("Date:")
            ]
            dates, _ = split_off_dates(_GIT_DECORATION.sub(" ", " ".join([line, *date_lines[:1]])))
            rows += [(number, tag, dates[0] if dates else "") for tag in tags]
    return rows


def _debian_entries(numbered_lines: list[tuple[int, str]]) -> list[tuple[int, str, str]]:
    """Return the releases of a Debian changelog, in which an entry's date is on its last line.

    A version has an entry for each revision of its package, newest first. The date of the oldest entry is
    taken as the release day.
    """
    rows, version = {}, ""
    for number, line in numbered_lines:
        if heading := _DEBIAN_HEADING.match(line):
            version = "" if "UNRELEASED" in line else heading[1]
        elif version and line.startswith(" -- "):
            rows[version] = (number, version, "".join(split_off_dates(line)[0][:1]))
    return list(rows.values())


def _listing(numbered_lines: list[tuple[int, str]]) -> list[tuple[int, str, str]]:
    """Return a release for each line if the text is a listing, and otherwise an empty list.

    The text is a listing if about 80% or more of its first 200 lines have a date or are a single word, such
    as a tag's name, and none of those 200 lines is a Markdown heading that begins with "## ".
    """
    entry_count = sum(
        len(line.split()) == 1 or bool(split_off_dates(line)[0]) for _, line in numbered_lines[:200]
    )
    if entry_count < 0.8 * min(len(numbered_lines), 200) - 1 or any(
        line[:3] == "## " for _, line in numbered_lines[:200]
    ):
        return []
    lines = [_parse_line(number, line, in_listing=True) for number, line in numbered_lines]
    if not any(line.version and line.dates for line in lines):
        # If the list has only dates, each date serves as the name of its release too. The first line may have
        # other text, because it may be a column heading such as "Release dates".
        has_only_dates = not any(line.version for line in lines if line.number > lines[0].number)
        return [
            (line.number, line.dates[0], line.dates[0]) for line in lines if line.dates and has_only_dates
        ]
    lines_with_several_dates = sum(len(set(line.dates)) > 1 for line in lines)
    require(
        2 * lines_with_several_dates < len(lines),
        "its lines have several dates each; keep only the release date on each line, or add a first line "
        "with the column headings 'version' and 'release date'.",
    )
    version_lines = [
        line for line in lines if line.version and (line.dates or re.search(r"\d", line.version))
    ]
    return _release_rows(version_lines, with_product=True)


def _changelog(numbered_lines: list[tuple[int, str]], title_numbers: set[int]) -> list[tuple[int, str, str]]:
    """Return a release for each line that is a release's heading. `title_numbers` come from `_titles`."""
    lines = [
        replace(_parse_line(number, line), is_title=number in title_numbers)
        for number, line in numbered_lines
    ]
    version_lines = [_with_nearby_date(lines, index) for index, line in enumerate(lines) if line.version]
    beginning_counts = Counter(
        (line.marker, line.first_word)
        for line in version_lines
        if line.dates and line.other_word_count <= _MOST_WORDS
    )
    if not beginning_counts:
        return []
    # Find the most common beginning, as (marker, first word). Lines that are indented or have a bullet are
    # mostly prose, so a beginning without a marker counts double.
    usual_beginning = max(
        beginning_counts, key=lambda beginning: beginning_counts[beginning] * (1 if beginning[0] else 2)
    )
    headings = [line for line in version_lines if _is_heading(line, usual_beginning)]
    # A line with a version and no other words is very likely a heading. If such lines outnumber the dated
    # headings by more than ten to one, this changelog does not date its releases. The few dated lines are
    # then only remarks, so no releases are returned.
    dated_heading_count = sum(bool(line.dates) for line in headings)
    bare_version_count = sum(not line.other_word_count for line in version_lines)
    if 10 * dated_heading_count < bare_version_count:
        return []
    # Different product names in one changelog may just mean that the product was renamed. So the product's
    # name is made part of the release's name only if it is needed to tell two releases apart, as with "Server
    # 2.0" and "Client 2.0".
    version_product_pairs = {
        (line.version, line.product.casefold()) for line in headings if line.dates and line.product
    }
    return _release_rows(
        headings,
        with_product=len({version for version, _ in version_product_pairs}) < len(version_product_pairs),
    )


def _is_heading(line: _Line, usual_beginning: tuple[str, str]) -> bool:
    """Return whether the line is a release's heading.

    `usual_beginning` is the marker and the first word with which most of the file's dated lines begin.
    """
    if (line.marker, line.first_word) == usual_beginning or (line.is_title and line.dates):
        return line.other_word_count <= (_MOST_WORDS if line.dates else 0)
    if not line.marker:
        return bool(line.dates) and line.other_word_count <= 2
    # An indented or bulleted line can be a heading only if most dated lines have the same marker. A star
    # before a word is accepted too, for GNU's headings such as "* Noteworthy changes in release 1.2".
    marker_fits = line.marker == usual_beginning[0] or (line.marker == "* " and line.first_word)
    return bool(line.dates and marker_fits) and not line.other_word_count


def _release_rows(lines: list[_Line], with_product: bool) -> list[tuple[int, str, str]]:
    """Return each line's number, version and date. `with_product` prefixes the version with the product.

    An undated line is left out if its version has a dated line too, as happens with a table of contents.
    """
    # `version_key` is equal for all spellings of one version, such as "2.4", "v2.4" and "2.4.0".
    dated_versions = {version_key(line.version) for line in lines if line.dates}
    return [
        (line.number, f"{line.product * with_product} {line.version}".strip(), "".join(line.dates[:1]))
        for line in lines
        if line.dates or version_key(line.version) not in dated_versions
    ]


def _with_nearby_date(lines: list[_Line], index: int) -> _Line:
    """Return the line at `index`, with a date from a nearby line if it has none of its own.

    The date may come from a title just above it, or from a line below such as "Released: ...".
    """
    line, line_above = lines[index], lines[max(index - 1, 0)]
    if line.dates:
        return line
    if (
        line.is_title
        and line_above.is_title
        and line_above.dates
        and not (line_above.version or line_above.other_word_count)
    ):
        return replace(line, dates=line_above.dates)
    for distance, line_below in enumerate(lines[index + 1 : index + 4]):
        if line_below.version and not (line_below.dates and line_below.version == line.version):
            break
        has_date_label = line_below.first_word in ("released", "release", "date", "published")
        if line_below.dates and (has_date_label or (distance == 0 and line_below.other_word_count <= 1)):
            return replace(line, dates=line_below.dates)
    return line


def _parse_line(number: int, text: str, in_listing: bool = False) -> _Line:
    """Split a line into its dates, its version and its other words. `number` is its line number."""
    marker = _INDENT_AND_BULLET.match(text)
    assert marker is not None
    if not in_listing and not re.search(r"\d", text):
        return _Line(number, [], "", len(text.split()), marker[0], "")
    text = _LINKS_AND_HASHES.sub(" ", text)
    dates, text_without_dates = split_off_dates(text)
    tokens = _TOKEN.findall(text_without_dates)
    # For example, the token "Pre-Release" becomes "pre release".
    words = [normalised(token) for token in tokens]
    version_index = _version_position(tokens, words)
    first_token = _TOKEN.search(text)
    first_word = words[0] if first_token and tokens[:1] == [first_token[0]] and version_index != 0 else ""
    other_word_indices = [
        index
        for index, word in enumerate(words)
        if index != version_index and not {*word.split()} <= _HEADING_WORDS
    ]
    product = []
    if version_index is None:
        # In a listing, a release may have any short name, such as "Sprint 12" or "Kestrel".
        version = " ".join(tokens) if in_listing and len(tokens) <= 4 else ""
    else:
        # One or two words before the version are taken for the product's name, unless either is a usual word
        # of headings. For example, "Kite 2.0" names a product and "Version 2.0" does not.
        product = (
            tokens[:version_index]
            if version_index <= 2 and {*range(version_index)} <= {*other_word_indices}
            else []
        )
        version = " ".join([tokens[version_index], *_prerelease_words(tokens[version_index + 1 :])])
    if "pre release" in words or not {"unreleased", "draft", "prerelease"}.isdisjoint(words):
        version = ""
    return _Line(number, dates, version, len(other_word_indices), marker[0], first_word, " ".join(product))


def _version_position(tokens: list[str], words: list[str]) -> int | None:
    """Return the index of the token that is the line's version, or None if the line names no release.

    That is the first token that looks like a version, with two exceptions. In "Changes from 1.0 to 1.1" it is
    1.1. "Changes since 1.0" gives None, because those changes belong to a release after 1.0. `words` are the
    tokens in lower case and without punctuation.
    """
    candidates = [index for index, token in enumerate(tokens) if _VERSION.search(token)] or [
        index
        for index, token in enumerate(tokens)
        if index and token.isdigit() and words[index - 1] in _WORDS_BEFORE_VERSION
    ]
    if not candidates or "since" in words[: candidates[0]]:
        return None
    if len(candidates) > 1 and (
        words[candidates[0] + 1] == "to" or not {"from", "between"}.isdisjoint(words[: candidates[0]])
    ):
        return candidates[1]
    return candidates[0]


def _prerelease_words(tokens_after_version: list[str]) -> list[str]:
    """Return the words after a version number that mark a pre-release, and so are part of its name.

    For example, return ["beta", "2"] for "3.11.0 beta 2", and ["candidate", "1"] for "2.0 release candidate
    1".
    """
    words = [word for word in tokens_after_version[:3] if word.casefold() != "release"]
    if not words or not _PRERELEASE_WORD.fullmatch(words[0]):
        return []
    return words[:2] if words[1:] and words[1].isdigit() else words[:1]
