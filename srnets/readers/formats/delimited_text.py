"""This module reads a text file whose cells stand between separators, or are aligned with spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from srnets.errors import SrnetsError, require
from srnets.readers import limits
from srnets.readers.cells.headings import is_known, role_of
from srnets.readers.cells.table import Notes, Table
from srnets.readers.formats.find_table import Row, grid_table
from srnets.readers.formats.printed_text import printed_table
from srnets.readers.formats.separator import find_separator
from srnets.readers.options import ReadOptions

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)
_BLOCK = 1 << 20


def text_table(text: str, options: ReadOptions, notes: Notes) -> Table:
    """Return the table in a text file."""
    if '"' not in text:
        # Without quotes every line is a row, so the limit on rows can be checked before any parsing.
        limits.require_shape(text.count("\n"), 1)
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
        require(declared[1] != '"', "line 1 declares a quote as the separator; remove that line.")
    separator = options.separator or (declared[1] if declared else find_separator(text))
    if separator == " ":
        return printed_table(_lines(text), options.table, notes)
    require(options.table in (None, "1"), "it holds one table; leave out --table.")
    rows = _split(text, separator, notes) if separator else _split_aligned(text)
    if separator == ";" and options.separator is None and _is_wrapped(rows):
        notes.form.append("commas inside the cells taken as the separator")
        separator, rows = ",", _split("\n".join(";".join(cells).rstrip(";") for _, cells in rows), ",", notes)
    return replace(grid_table(rows, notes), separator=separator)


def _lines(text: str) -> Iterator[str]:
    """Yield the lines, splitting one block at a time. That is quick, and keeps no second copy of the text."""

    def blocks() -> Iterator[list[str]]:
        start = 0
        while start < len(text):
            end = text.find("\n", start + _BLOCK) + 1 or len(text)
            yield re.findall(r".*\n|.+", text[start:end])
            start = end

    return chain.from_iterable(blocks())


def _is_wrapped(rows: list[Row]) -> bool:
    """Return whether whole comma-separated rows stand in the first cell.

    A spreadsheet that expects semicolons opens a file with commas as one column, and saves it so.
    """
    first, *others = rows[0][1] if rows else [""]
    names = first.split(",")
    return not any(others) and len(names) > 3 and sum(map(is_known, names)) > 1


def _split(text: str, separator: str, notes: Notes) -> list[Row]:
    # Descriptions of bugs can exceed the csv module's limit on a cell. That limit is a setting of the whole
    # process, so it is put back afterwards.
    field_limit = csv.field_size_limit(max(limits.MAX_BYTES, csv.field_size_limit()))
    try:
        return list(limits.limited(_records(text, separator, quoted=True)))
    except csv.Error as error:
        if rows := _with_bare_quotes(text, separator):
            notes.form.append("quotes inside cells taken as text")
            return rows
        # Tab-separated files are often written with no quoting at all, so try again with quotes as plain
        # text.
        if separator == "\t":
            return list(limits.limited(_records(text, separator, quoted=False)))
        raise SrnetsError(
            f'{error}: a quote is not closed properly; close it, or write it as "". If the cells are not '
            f"separated by {separator!r}, give --separator."
        ) from None
    finally:
        csv.field_size_limit(field_limit)


def _records(text: str, separator: str, quoted: bool) -> Iterator[Row]:
    # The reader is strict, since otherwise one stray quote would silently swallow the rows below it.
    reader = csv.reader(
        _lines(text),
        delimiter=separator,
        skipinitialspace=True,
        strict=True,
        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
    )
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise csv.Error(f"line {line}") from None


def _with_bare_quotes(text: str, separator: str) -> list[Row]:
    """Split text whose quotes are not escaped, as Mantis writes it. Return no rows if that fails.

    Such quotes must come in pairs, and must leave their row as wide as the others.
    """
    ends = re.escape(separator) + r"\n"
    cell = re.compile(
        rf' *+(?:"(?P<quoted>(?:[^"]++|"")*+)" *|(?P<plain>(?!")[^{ends}]*+)'
        rf'|(?P<bare>(?:"[^"{ends}]*+"[^"{ends}]*+)++|"(?:[^"\n]*+"[^"\n]*+")*?[^"\n]*+"))(?P<end>[{ends}]|\Z)'
    )
    doubtful = set()

    def records() -> Iterator[Row]:
        cells: list[str] = []
        line, start, position = 1, 0, 0
        while position < len(text) or cells:
            if (match := cell.match(text, position)) is None:
                raise csv.Error
            cells.append(match["plain"] or match["bare"] or (match["quoted"] or "").replace('""', '"'))
            position = match.end()
            if match["bare"]:
                doubtful.add(line)
            if match["end"] != separator:
                yield line, cells
                line, start, cells = line + text.count("\n", start, position), position, []

    try:
        rows = list(limits.limited(records()))
    except csv.Error:
        return []
    widths = Counter(len(cells) for _, cells in rows)
    usual = max(widths, key=widths.__getitem__, default=0)
    return rows if all(len(cells) == usual for line, cells in rows if line in doubtful) else []


def _split_aligned(text: str) -> list[Row]:
    """Split the lines at runs of spaces, or at single spaces if that gives known headings."""

    def rows(pattern: str) -> list[Row]:
        split = (re.split(pattern, line.strip().strip('"')) for line in _lines(text))
        return list(limits.limited(enumerate(split, 1)))

    aligned = rows(r"\s{2,}")
    if all(len(cells) == 1 for _, cells in aligned):
        words = rows(r"\s+")
        if len({len(cells) for _, cells in words}) == 1 and all(map(role_of, words[0][1])):
            return words
    return aligned
