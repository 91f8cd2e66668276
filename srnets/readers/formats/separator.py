"""This module guesses the character that separates the cells of a text file, such as a CSV file.

The reader of text files calls `find_separator` unless the user gave --separator. Quoted text is ignored in
the guess, because a quoted bug description may itself contain tables, stack traces and rows of numbers.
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
# The guess uses only this many lines, so that it is quick for a large file. The number was set by hand.
_SAMPLE_LINES = 500
_QUOTED_CELL_OR_LINE_END = re.compile(r'(?<![^\t;|,\n]) *+"(?:[^"]++|"")*+"(?= *+(?:[\t;|,\n]|\Z))|\n|\Z')


def find_separator(text: str) -> str:
    """Return the separator of the text's cells: one of the SEPARATORS, a space, or the empty string.

    A space means rows of numbers with any amount of white space between them. The empty string means that no
    separator was found: the file has a single column, or columns of text that are aligned with spaces.
    """
    lines = list(islice(filter(str.strip, _lines_without_quoted(text)), _SAMPLE_LINES))
    if header_separator := _sole_separator_in_header(lines):
        return header_separator
    consistent_lines = {separator: _count_consistent_lines(lines, separator) for separator in SEPARATORS}
    best_separator = max(consistent_lines, key=consistent_lines.__getitem__)
    spaced_number_lines = [line for line in lines if len(words := line.split()) > 1 and is_numbers(words)]
    if spaced_number_lines and (
        len(spaced_number_lines) > consistent_lines[best_separator]
        or _prefers_white_space(best_separator, consistent_lines[best_separator], spaced_number_lines, lines)
    ):
        return " "
    if consistent_lines[best_separator] == 0 or (
        best_separator == "," and _is_column_with_decimal_commas(lines)
    ):
        return ""
    # A single column of numbers may have a comma in its title. So no separator is reported if the lines with
    # just one number outnumber the lines that the best separator splits consistently.
    lone_number_lines = sum(bool(re.fullmatch(r"[\d.:/ -]+", line.strip())) for line in lines)
    return "" if lone_number_lines > consistent_lines[best_separator] else best_separator


def _lines_without_quoted(text: str) -> Iterator[str]:
    """Yield one line for each row, with the text of its quoted cells removed.

    A quoted cell is kept if it has only words, spaces and parentheses, because it may be a heading.
    """
    parts, position = [], 0
    for match in _QUOTED_CELL_OR_LINE_END.finditer(text):
        parts.append(text[position : match.start()])
        position = match.end()
        if '"' in match[0]:
            parts.append(match[0] if re.fullmatch(r'[\w "()]*', match[0]) else '""')
        else:
            yield "".join(parts)
            parts = []


def _sole_separator_in_header(lines: list[str]) -> str | None:
    """Return the only one of the SEPARATORS in the first line, if most later lines have it too; else None.

    The separator must occur at least three times in the first line, and must not be a tab. This test comes
    before the count of consistent lines, which can mislead if every row has another separator inside an
    unquoted cell. For example, Jira's Rank cells contain '|' and its Attachment cells contain ';'.
    """
    header_separators = [separator for separator in SEPARATORS if lines and separator in lines[0]]
    if (
        len(header_separators) != 1
        or header_separators == ["\t"]
        or (header_count := lines[0].count(header_separators[0])) < 3
    ):
        return None
    # A later line agrees if it has the separator at least half as often as the first line.
    agreeing_lines = sum(2 * line.count(header_separators[0]) >= header_count for line in lines[1:])
    other_separator_count = (
        max(map(lines[1].count, SEPARATORS.replace(header_separators[0], ""))) if agreeing_lines else 0
    )
    # The first line may be a title with commas, and the later lines may agree only because of their decimal
    # commas. The true header is then the second line. So the separator is rejected if the second line lacks
    # it and has a different one.
    first_line_is_title = other_separator_count and header_separators[0] not in lines[1]
    return header_separators[0] if 2 * agreeing_lines > len(lines) and not first_line_is_title else None


def _count_consistent_lines(lines: list[str], separator: str) -> int:
    """Return how many lines have the most common number of separators. Lines without any do not count."""
    lines_by_count = Counter(line.count(separator) for line in lines)
    return max((line_count for separators, line_count in lines_by_count.items() if separators), default=0)


def _prefers_white_space(
    separator: str, consistent_lines: int, spaced_number_lines: list[str], lines: list[str]
) -> bool:
    """Return whether to split at any white space, although `separator` splits at least as many lines.

    `consistent_lines` is the number of lines that `separator` splits into equally many cells. White space is
    preferred to a comma if it splits just as many lines, since the commas are then inside the numbers, as in
    "1,5 2,5". It is preferred to a tab if spaces also separate some of the numbers, or if the text has a
    horizontal rule such as '-----'.
    """
    if separator != "\t":
        return separator == "," and len(spaced_number_lines) == consistent_lines
    cells = (cell for line in spaced_number_lines for cell in line.split("\t"))
    mixes_tabs_and_spaces = any(len(cell.split()) > 1 and not looks_like_number(cell) for cell in cells)
    return mixes_tabs_and_spaces or any(map(RULE.match, lines))


def _is_column_with_decimal_commas(lines: list[str]) -> bool:
    """Return whether the lines are one known heading, such as "Time", above numbers such as 3 and 12,5."""
    heading, *values = lines
    has_known_heading = "," not in heading and role_of(heading) is not None and not heading.strip().isdigit()
    return has_known_heading and all(re.fullmatch(r"\d+(,\d+)?", value.strip()) for value in values)
