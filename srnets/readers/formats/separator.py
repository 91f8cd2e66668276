"""This module finds the character that separates the cells of a text file.

Only text outside quotes counts, because descriptions hold tables, stack traces and rows of numbers.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from srnets.readers.cells.headings import role_of
from srnets.readers.cells.numerals import looks_like_number
from srnets.readers.formats.printed_text import RULE, is_numbers

# These are in order of preference. The comma comes last, because it may also be a decimal mark.
SEPARATORS = "\t;|,"
_SAMPLE_LINES = 500
_QUOTED_OR_END = re.compile(r'(?<![^\t;|,\n]) *+"(?:[^"]++|"")*+"(?= *+(?:[\t;|,\n]|\Z))|\n|\Z')


def find_separator(text: str) -> str:
    """Return the separator: " " for a printed table of numbers, and "" for one column or aligned text."""
    lines = list(islice(filter(str.strip, _lines_without_quoted(text)), _SAMPLE_LINES))
    if in_headings := _only_one_in_the_headings(lines):
        return in_headings
    fits = {separator: _rows_that_fit(lines, separator) for separator in SEPARATORS}
    best = max(fits, key=fits.__getitem__)
    spaced = [line for line in lines if len(words := line.split()) > 1 and is_numbers(words)]
    if spaced and (len(spaced) > fits[best] or _is_printed(best, fits[best], spaced, lines)):
        return " "
    if fits[best] == 0 or (best == "," and _is_column_with_decimal_commas(lines)):
        return ""
    # A single column of numbers may have a comma in its title. So there is no separator if more lines are
    # lone numbers than fit the best one.
    lone_numbers = sum(bool(re.fullmatch(r"[\d.:/ -]+", line.strip())) for line in lines)
    return "" if lone_numbers > fits[best] else best


def _lines_without_quoted(text: str) -> Iterator[str]:
    """Yield one line for each row. A quoted cell is emptied, unless it is plain words as a heading is."""
    parts, position = [], 0
    for match in _QUOTED_OR_END.finditer(text):
        parts.append(text[position : match.start()])
        position = match.end()
        if '"' in match[0]:
            parts.append(match[0] if re.fullmatch(r'[\w "()]*', match[0]) else '""')
        else:
            yield "".join(parts)
            parts = []


def _only_one_in_the_headings(lines: list[str]) -> str | None:
    """Return the separator if the first line has only one kind, and the rows agree with it.

    Counting would mislead where unquoted cells hold other separators in every row, as Jira's ranks and
    attachments do.
    """
    found = [separator for separator in SEPARATORS if lines and separator in lines[0]]
    if len(found) != 1 or found == ["\t"] or (width := lines[0].count(found[0])) < 3:
        return None
    alike = sum(2 * line.count(found[0]) >= width for line in lines[1:])
    others = max(map(lines[1].count, SEPARATORS.replace(found[0], ""))) if alike else 0
    # The first line may be a title with commas, above rows with decimal commas. So its separator is rejected
    # if the second line has only another kind.
    another_header = others and found[0] not in lines[1]
    return found[0] if 2 * alike > len(lines) and not another_header else None


def _rows_that_fit(lines: list[str], separator: str) -> int:
    """Return the greatest number of lines that the separator splits into equally many cells."""
    widths = Counter(line.count(separator) for line in lines)
    return max((count for width, count in widths.items() if width), default=0)


def _is_printed(separator: str, fitting: int, spaced: list[str], lines: list[str]) -> bool:
    """Return whether the rows of numbers are separated by any white space, though `separator` fits too."""
    if separator != "\t":
        return separator == "," and len(spaced) == fitting
    cells = (cell for line in spaced for cell in line.split("\t"))
    mixed = any(len(cell.split()) > 1 and not looks_like_number(cell) for cell in cells)
    return mixed or any(map(RULE.match, lines))


def _is_column_with_decimal_commas(lines: list[str]) -> bool:
    heading, *values = lines
    has_known_heading = "," not in heading and role_of(heading) is not None and not heading.strip().isdigit()
    return has_known_heading and all(re.fullmatch(r"\d+(,\d+)?", value.strip()) for value in values)
