"""This module reads tables whose cells are separated by spaces, and which may have prose above them.

The reader of text files calls `printed_table` when a file consists of such rows of numbers. The data files of
Lyu's Handbook of Software Reliability Engineering (1996) have this form. The headings come from the lines
just above the rows, or from a legend with lines such as 'Column 1: week'.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from srnets.errors import SrnetsError, require
from srnets.readers import limits
from srnets.readers.cells.headings import is_known
from srnets.readers.cells.table import Notes, Table, counted
from srnets.readers.formats.find_table import Row, finish_table
from srnets.readers.formats.table_choice import require_table_number, warn_of_other_tables

# This matches a horizontal rule, such as '-----' or '====='.
RULE = re.compile(r"\s*[-=_]{3}[-=_+\s]*$")
_LEGEND = re.compile(r"\s*col(?:umn)?\s*(\d+)\s*[:=]\s*(.*\S)", re.IGNORECASE)
# This matches the headings T(i), for the time, and C(i), for the running total of failures.
_SYMBOL_HEADING = re.compile(r"\b[TC]\(i\)", re.IGNORECASE)
_NUMBER_OR_DATE = re.compile(r"[-+]?\.?\d(?:[-+\d.,/:eETZ]*[\dZ.])?")
# Cells are split at white space, but not before a time of day, so '2025-06-30 9:15 AM' stays one cell.
_BETWEEN_CELLS = re.compile(r"\s+(?!\s|\d\d?:\d\d|[AP]M\b)")


@dataclass
class _Section:
    """A _Section is one of the tables in a text.

    Attributes:
        above: The lines of text between the previous table and this one, which may include the headings.
        rows: The line number and the cells of each row.
    """

    above: list[str]
    rows: list[Row] = field(default_factory=list)


def is_numbers(words: list[str]) -> bool:
    """Return whether all the words are numbers or dates. A time of day, such as 9:15, is neither."""
    return all(map(_NUMBER_OR_DATE.fullmatch, words)) and not any(":" in word[:3] for word in words)


def printed_table(lines: Iterable[str], table_number: str | None, notes: Notes) -> Table:
    """Return one of the tables in the text.

    Args:
        lines: The lines of the file.
        table_number: The value of --table, counted from "1". None chooses the first table.
        notes: The record of decisions and warnings for the user, to which this function adds.
    """
    sections = _sections(lines, notes)
    require(sections, "it holds no rows of numbers; give a table of failures.")
    require_table_number(table_number, len(sections))
    section = sections[int(table_number or 1) - 1]
    if len(sections) > 1:
        first, last = section.rows[0][0], section.rows[-1][0]
        warn_of_other_tables(notes, int(table_number or 1), len(sections), f", lines {first}-{last}")
    width = len(section.rows[0][1])
    headings = _headings(section.above, width)
    for line, cells in section.rows:
        # Spaces do not show which cell is missing, so a short row is refused. The exception is a long table
        # that is printed in several blocks side by side, under repeated headings such as 'T(i) C(i) T(i)
        # C(i)'. Its last rows are short if the last block has fewer rows than the first. So the error is
        # raised only if the headings are all different or all blank.
        if (
            len(cells) < width
            and len(set(filter(None, headings))) in (0, width)
            and _NUMBER_OR_DATE.match(cells[0])
        ):
            raise SrnetsError(
                f"line {line} has {len(cells)} of {width} values; fill in the missing ones or remove the "
                "line."
            )
    # `finish_table` drops any rows of units, totals and comments, and makes the Table.
    return finish_table(headings, section.rows, section.above, notes)


def _sections(lines: Iterable[str], notes: Notes) -> list[_Section]:
    """Split the lines into tables, each with the text above it."""
    sections: list[_Section] = []
    text_lines: list[Row] = []
    for number, (line,) in limits.nonblank_rows_within_limits(
        (number, [line]) for number, line in enumerate(lines, 1)
    ):
        cells = _BETWEEN_CELLS.split(line.strip())
        numeric_cells = sum(bool(_NUMBER_OR_DATE.match(cell)) for cell in cells)
        # Prose can begin with a number, so the first row of the first table must have at least two numbers,
        # which must be over half of its cells. In later rows it is enough that half of the cells are numbers.
        is_mostly_numeric = (
            2 * numeric_cells >= len(cells) if sections else numeric_cells > max(1, len(cells) / 2)
        )
        if not (is_mostly_numeric and _NUMBER_OR_DATE.match(cells[0])):
            text_lines.append((number, [line.rstrip()]))
            continue
        above = [cells[0] for _, cells in text_lines]
        if not sections or _starts_table(above, sections[-1], len(cells)):
            sections.append(_Section(above))
        else:
            # Text among the rows is kept, so that an error names its line and it is not silently skipped.
            sections[-1].rows += [
                (index, words.split()) for index, (words,) in text_lines if not RULE.match(words)
            ]
        sections[-1].rows.append((number, cells))
        text_lines = []
    lines_below = [(index, words.split()) for index, (words,) in text_lines if not RULE.match(words)]
    # If the first line below the table begins with a number, it is probably a damaged last row, so it is kept
    # too.
    if sections and lines_below and _NUMBER_OR_DATE.fullmatch(lines_below[0][1][0]):
        sections[-1].rows.append(lines_below.pop(0))
    if lines_below:
        notes.left_out.append(f"{counted(len(lines_below), 'line')} below the table")
    return sections


def _starts_table(above: list[str], previous: _Section, width: int) -> bool:
    """Return whether the lines `above` a row begin a new table, whose rows have `width` cells.

    They do if they include a heading that srnets recognises, unless they are a single line that only repeats
    the headings of the `previous` table.
    """
    if not above:
        return False
    headings = _headings(above, width)
    is_repeated = len(above) == 1 and headings == _headings(previous.above, width)
    return any(map(is_known, headings)) and not is_repeated


def _headings(above: list[str], width: int) -> list[str]:
    """Return the headings from a legend such as 'Column 1: week', or from the lines just above the rows."""
    legend = {int(match[1]): match[2] for line in above if (match := _LEGEND.match(line))}
    if legend:
        return [legend.get(column + 1, "") for column in range(width)]
    nearest_lines = [line.strip().lstrip("#%").strip() for line in above if not RULE.match(line)][::-1]
    # Symbols such as T(i) are unmistakable, so they are sought further above the rows than other headings.
    for line in nearest_lines[:4]:
        if len(symbols := _SYMBOL_HEADING.findall(line)) == width:
            return symbols
    # Split each of the two nearest lines in two ways: at tabs and runs of spaces, and at every space that is
    # not followed by a bracket, as in 'Time (hours)'. The split with the most recognised headings wins.
    splits_of_right_width = [
        cells
        for line in nearest_lines[:2]
        for pattern in (r"\s*\t\s*|\s{2,}", r"\s+(?![\s(\[])")
        if len(cells := [cell.strip('"') for cell in re.split(pattern, line)]) == width
    ]
    return max(splits_of_right_width, key=lambda cells: sum(map(is_known, cells)), default=[""] * width)
