"""This module reads tables whose cells are separated by spaces, and which stand below explanatory text.

The data files of Lyu's Handbook of Software Reliability Engineering (1996) have this form. The headings may
come from a legend, which has lines such as 'Column 1: week'.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from srnets.errors import SrnetsError, require
from srnets.readers import limits
from srnets.readers.cells.headings import is_known
from srnets.readers.cells.table import Concern, Notes, Table, counted
from srnets.readers.formats.find_table import Row, finish_table

RULE = re.compile(r"\s*[-=_]{3}[-=_+\s]*$")
_LEGEND = re.compile(r"\s*col(?:umn)?\s*(\d+)\s*[:=]\s*(.*\S)", re.IGNORECASE)
_SYMBOL = re.compile(r"\b[TC]\(i\)", re.IGNORECASE)
_VALUE = re.compile(r"[-+]?\.?\d(?:[-+\d.,/:eETZ]*[\dZ.])?")
# A time of day stays with the date before it.
_BETWEEN_CELLS = re.compile(r"\s+(?!\s|\d\d?:\d\d|[AP]M\b)")


@dataclass
class _Section:
    """A _Section is one table's rows, with the lines of text `above` it."""

    above: list[str]
    rows: list[Row] = field(default_factory=list)


def is_numbers(words: list[str]) -> bool:
    """Return whether all the words are numbers or dates."""
    return all(map(_VALUE.fullmatch, words)) and not any(":" in word[:3] for word in words)


def printed_table(lines: Iterable[str], which: str | None, notes: Notes) -> Table:
    """Return the text's first table, or the one whose number is `which`."""
    sections = _sections(lines, notes)
    require(sections, "it holds no rows of numbers; give a table of failures.")
    choices = [str(number + 1) for number in range(len(sections))]
    require(
        which in (None, *choices), f"it holds {counted(len(sections), 'table')}; give a --table among them."
    )
    section = sections[int(which or 1) - 1]
    if len(sections) > 1:
        first, last = section.rows[0][0], section.rows[-1][0]
        notes.warn(
            Concern.CHOICE,
            f"took table {which or 1} of {len(sections)}, lines {first}-{last} (--table picks another)",
        )
    width = len(section.rows[0][1])
    headings = _headings(section.above, width)
    for line, cells in section.rows:
        # Spaces do not show which cell is missing, so a short row is refused. The exception is a table of
        # blocks side by side, whose headings repeat: its blocks may end at different rows.
        if len(cells) < width and len(set(filter(None, headings))) in (0, width) and _VALUE.match(cells[0]):
            raise SrnetsError(f"line {line} has {len(cells)} of {width} values; fill it in or remove it.")
    return finish_table(headings, section.rows, section.above, notes)


def _sections(lines: Iterable[str], notes: Notes) -> list[_Section]:
    """Split the lines into tables, each with the text above it."""
    sections: list[_Section] = []
    text: list[Row] = []
    for number, (line,) in limits.limited((number, [line]) for number, line in enumerate(lines, 1)):
        cells = _BETWEEN_CELLS.split(line.strip())
        values = sum(bool(_VALUE.match(cell)) for cell in cells)
        # Prose can begin with a number, so the first table must open with a row that is mostly numbers.
        enough = 2 * values >= len(cells) if sections else values > max(1, len(cells) / 2)
        if not (enough and _VALUE.match(cells[0])):
            text.append((number, [line.rstrip()]))
            continue
        above = [cells[0] for _, cells in text]
        if not sections or _starts_table(above, sections[-1], len(cells)):
            sections.append(_Section(above))
        else:
            # Text among the rows is kept, so that an error names its line and it is not silently skipped.
            sections[-1].rows += [(index, words.split()) for index, (words,) in text if not RULE.match(words)]
        sections[-1].rows.append((number, cells))
        text = []
    below = [(index, words.split()) for index, (words,) in text if not RULE.match(words)]
    if sections and below and _VALUE.fullmatch(below[0][1][0]):
        sections[-1].rows.append(below.pop(0))
    if below:
        notes.left_out.append(f"{counted(len(below), 'line')} below the table")
    return sections


def _starts_table(above: list[str], previous: _Section, width: int) -> bool:
    """Return whether the lines `above` a row are the headings of a new table, and not repeated ones."""
    if not above:
        return False
    headings = _headings(above, width)
    repeated = len(above) == 1 and headings == _headings(previous.above, width)
    return any(map(is_known, headings)) and not repeated


def _headings(above: list[str], width: int) -> list[str]:
    """Return the headings from a legend such as 'Column 1: week', or from the lines just above the rows."""
    legend = {int(match[1]): match[2] for line in above if (match := _LEGEND.match(line))}
    if legend:
        return [legend.get(column + 1, "") for column in range(width)]
    candidates = [line.strip().lstrip("#%").strip() for line in above if not RULE.match(line)][::-1]
    for line in candidates[:4]:
        if len(symbols := _SYMBOL.findall(line)) == width:
            return symbols
    fitting = [
        cells
        for line in candidates[:2]
        for pattern in (r"\s*\t\s*|\s{2,}", r"\s+(?![\s(\[])")
        if len(cells := [cell.strip('"') for cell in re.split(pattern, line)]) == width
    ]
    return max(fitting, key=lambda cells: sum(map(is_known, cells)), default=[""] * width)
