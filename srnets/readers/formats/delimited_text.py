"""This module reads a table from a text file, such as CSV, whose cells are delimited or aligned with spaces.

detect_format.py calls it for a user's file that is in no other format. A `Row` is a line number with a list
of cells. `grid_table` makes a `Table` of such rows, by finding the headings and the data among them. Error
messages call the file "it", because the caller puts the file's name in front of them.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from srnets.errors import require
from srnets.readers import limits
from srnets.readers.cells.headings import is_known, role_of
from srnets.readers.cells.table import Notes, Table
from srnets.readers.formats.find_table import Row, grid_table
from srnets.readers.formats.printed_text import printed_table
from srnets.readers.formats.separator import find_separator
from srnets.readers.formats.table_choice import require_table_number
from srnets.readers.formats.table_error import TableError
from srnets.readers.options import ReadOptions

# Excel lets a CSV file name its separator in a first line such as "sep=;".
_SEPARATOR_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)
# Text is split into lines about this many characters at a time. The size affects only speed and memory.
_BLOCK_CHARACTERS = 1 << 20


def text_table(text: str, options: ReadOptions, notes: Notes) -> Table:
    """Return the table in a text file. Guesses about its format are recorded in `notes`, for the user."""
    if '"' not in text:
        # Without quotes every line is a row, so the limit on rows can be checked before any parsing.
        limits.require_shape(text.count("\n"), 1)
    if declaration := _SEPARATOR_DECLARATION.match(text):
        text = text[declaration.end() :]
        require(
            declaration[1] != '"',
            "line 1 declares a quotation mark as the separator, which is not supported; remove that line.",
        )
    separator = options.separator or (declaration[1] if declaration else find_separator(text))
    # The separator " " means a table of numbers with spaces between them, possibly below explanatory text.
    # The separator "" means a single column, or columns of text that are aligned with spaces.
    if separator == " ":
        return printed_table(_lines(text), options.table, notes)
    # The option --table chooses among a file's tables, but delimited text holds only one.
    require_table_number(options.table, 1)
    rows = _split(text, separator, notes) if separator else _split_aligned(text)
    if separator == ";" and options.separator is None and _has_csv_in_first_cell(rows):
        notes.file_remarks.append(
            "each row was in one cell, so the commas inside it were taken as the separator"
        )
        separator, rows = ",", _split("\n".join(";".join(cells).rstrip(";") for _, cells in rows), ",", notes)
    return replace(grid_table(rows, notes), separator=separator)


def _lines(text: str) -> Iterator[str]:
    """Yield the lines, splitting one block at a time. That is quick, and keeps no second copy of the text."""

    def blocks() -> Iterator[list[str]]:
        start = 0
        while start < len(text):
            end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
            yield re.findall(r".*\n|.+", text[start:end])
            start = end

    return chain.from_iterable(blocks())


def _has_csv_in_first_cell(rows: list[Row]) -> bool:
    """Return whether the first cell of each row seems to contain a whole comma-separated row.

    This happens when a spreadsheet program that expects semicolons opens a comma-separated file: it puts each
    line into one cell, and saves the file that way. Only the row of headings is examined. Its first cell must
    split into at least four names, two of them recognised headings, and its other cells must be empty.
    """
    first_cell, *other_cells = rows[0][1] if rows else [""]
    names = first_cell.split(",")
    return not any(other_cells) and len(names) > 3 and sum(map(is_known, names)) > 1


def _split(text: str, separator: str, notes: Notes) -> list[Row]:
    """Split the text into rows of cells as standard CSV, or more leniently if its quoting is faulty."""
    # Descriptions of bugs can exceed the csv module's limit on a cell. That limit is a setting of the whole
    # process, so it is put back afterwards.
    field_limit = csv.field_size_limit(max(limits.MAX_BYTES, csv.field_size_limit()))
    try:
        return list(limits.nonblank_rows_within_limits(_records(text, separator, quoted=True)))
    except csv.Error as error:
        if rows := _split_with_bare_quotes(text, separator):
            notes.file_remarks.append("quotes inside cells taken as text")
            return rows
        # Tab-separated files are often written with no quoting at all, so try again with quotes as plain
        # text.
        if separator == "\t":
            return list(limits.nonblank_rows_within_limits(_records(text, separator, quoted=False)))
        raise TableError(
            f"{error}: a quote is not closed properly",
            'close it, or write it as "". If the cells are not '
            f"separated by {separator!r}, give --separator.",
            advises_flag=True,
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


def _split_with_bare_quotes(text: str, separator: str) -> list[Row]:
    """Split text whose cells contain unescaped quotes, as the bug tracker Mantis writes it.

    Such quotes must come in pairs, and a row that has them must have the most common number of cells.
    Otherwise the result is an empty list.
    """
    terminators = re.escape(separator) + r"\n"
    # A cell is `quoted` correctly, or is `plain` (it does not begin with a quote), or is `bare` (it begins
    # with a quote and has unescaped quotes, as in `"Save" fails`). `end` is the character after the cell.
    cell_pattern = re.compile(
        rf' *+(?:"(?P<quoted>(?:[^"]++|"")*+)" *|(?P<plain>(?!")[^{terminators}]*+)'
        rf'|(?P<bare>(?:"[^"{terminators}]*+"[^"{terminators}]*+)++|"(?:[^"\n]*+"[^"\n]*+")*?[^"\n]*+"))'
        rf"(?P<end>[{terminators}]|\Z)"
    )
    lines_with_bare_quotes = set()

    def records() -> Iterator[Row]:
        cells: list[str] = []
        line, row_start, position = 1, 0, 0
        while position < len(text) or cells:
            if (match := cell_pattern.match(text, position)) is None:
                raise csv.Error
            cells.append(match["plain"] or match["bare"] or (match["quoted"] or "").replace('""', '"'))
            position = match.end()
            if match["bare"]:
                lines_with_bare_quotes.add(line)
            if match["end"] != separator:
                yield line, cells
                line, row_start, cells = line + text.count("\n", row_start, position), position, []

    try:
        rows = list(limits.nonblank_rows_within_limits(records()))
    except csv.Error:
        return []
    widths = Counter(len(cells) for _, cells in rows)
    usual_width = max(widths, key=widths.__getitem__, default=0)
    widths_match = all(len(cells) == usual_width for line, cells in rows if line in lines_with_bare_quotes)
    return rows if widths_match else []


def _split_aligned(text: str) -> list[Row]:
    """Split each line wherever it has two or more spaces in a row.

    If that leaves only one column, split at single spaces instead, provided that all lines then have the same
    number of cells, and that every word of the first line is a recognised heading, such as 'failures'.
    """

    def split_at(pattern: str) -> list[Row]:
        cells_by_line = (re.split(pattern, line.strip().strip('"')) for line in _lines(text))
        return list(limits.nonblank_rows_within_limits(enumerate(cells_by_line, 1)))

    aligned_rows = split_at(r"\s{2,}")
    if all(len(cells) == 1 for _, cells in aligned_rows):
        word_rows = split_at(r"\s+")
        if len({len(cells) for _, cells in word_rows}) == 1 and all(map(role_of, word_rows[0][1])):
            return word_rows
    return aligned_rows
