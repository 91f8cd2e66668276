"""Text files: find the separator, or see that the table is printed with spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from srnets.errors import SrnetsError, require
from srnets.readers import limits
from srnets.readers.cells.headings import role_of
from srnets.readers.cells.table import Notes, Table
from srnets.readers.formats.find_table import Row, grid_table
from srnets.readers.formats.printed_text import RULE, is_numbers, printed_table

# In order of preference: a comma may be a decimal mark, and the others may not.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)
_SAMPLE_LINES = 500


def text_table(text: str, which: str | None, notes: Notes) -> Table:
    if '"' not in text:
        # Without quotes every line is a row, so too many are seen before any is parsed.
        limits.require_shape(text.count("\n"), 1)
    # Descriptions of bugs outgrow the default limit, which is a setting of the whole process.
    field_limit = csv.field_size_limit(max(limits.MAX_BYTES, csv.field_size_limit()))
    try:
        if declared := _DECLARED.match(text):
            text, separator = text[declared.end() :], declared[1]
            require(separator != '"', "line 1 declares a quote as the separator; remove that line.")
        else:
            separator = _find_separator(text)
        if separator == " ":
            return printed_table(_lines(text), which, notes)
        require(which in (None, "1"), "it holds one table; leave out --table.")
        rows = _split(text, separator) if separator else _split_aligned(text)
    finally:
        csv.field_size_limit(field_limit)
    return replace(grid_table(rows, notes), separator=separator)


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r".*\n|.+", text))


def _find_separator(text: str) -> str:
    """A space for a printed table of numbers; nothing for one column or aligned text."""
    lines = list(islice(filter(str.strip, _lines(text)), _SAMPLE_LINES))
    fits = {separator: _rows_that_fit(lines, separator) for separator in _SEPARATORS}
    best = max(fits, key=fits.__getitem__)
    spaced = sum(len(words := line.split()) > 1 and is_numbers(words) for line in lines)
    ruled = any(RULE.match(line) for line in lines)
    if spaced and (spaced > fits[best] or (best == "\t" and ruled) or (best == "," and spaced == fits[best])):
        return " "
    if fits[best] == 0 or (best == "," and _is_column_with_decimal_commas(lines)):
        return ""
    # A comma in the title of a single column is no separator.
    lone_numbers = sum(bool(re.fullmatch(r"[\d.:/ -]+", line.strip())) for line in lines)
    return "" if lone_numbers > fits[best] else best


def _rows_that_fit(lines: list[str], separator: str) -> int:
    widths = Counter(len(row) for row in csv.reader(lines, delimiter=separator, skipinitialspace=True))
    return max((count for width, count in widths.items() if width > 1), default=0)


def _is_column_with_decimal_commas(lines: list[str]) -> bool:
    heading, *values = lines
    headed = "," not in heading and role_of(heading) is not None and not heading.strip().isdigit()
    return headed and all(re.fullmatch(r"\d+(,\d+)?", value.strip()) for value in values)


def _split(text: str, separator: str) -> list[Row]:
    try:
        return list(limits.limited(_records(text, separator, quoted=True)))
    except csv.Error as error:
        # Tab-separated files are often written with no quoting at all.
        if separator == "\t":
            return list(limits.limited(_records(text, separator, quoted=False)))
        raise SrnetsError(f'{error}: a quote is not closed properly; close it, or write it as "".') from None


def _records(text: str, separator: str, quoted: bool) -> Iterator[Row]:
    # Strict, since otherwise one stray quote swallows the rows below it without a word.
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


def _split_aligned(text: str) -> list[Row]:
    def rows(pattern: str) -> list[Row]:
        split = (re.split(pattern, line.strip().strip('"')) for line in _lines(text))
        return list(limits.limited(enumerate(split, 1)))

    aligned = rows(r"\s{2,}")
    if all(len(cells) == 1 for _, cells in aligned):
        words = rows(r"\s+")
        if len({len(cells) for _, cells in words}) == 1 and all(map(role_of, words[0][1])):
            return words
    return aligned
