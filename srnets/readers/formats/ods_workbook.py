"""This module reads the sheets of an OpenDocument workbook (.ods), as LibreOffice writes it.

An .ods file is a zip archive. `detect_format.py` opens it, and passes its content.xml to `ods_sheets`.
"""

import re
from collections.abc import Iterator
from functools import partial
from typing import IO
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from srnets.readers import limits
from srnets.readers.formats.find_table import Row
from srnets.readers.formats.spreadsheet import Sheet

# These are the XML namespaces, in the form in which ElementTree puts them in front of a name.
_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("table", "office", "text")
)


def ods_sheets(content: IO[bytes]) -> list[Sheet]:
    """Return the sheets in the workbook's content.xml."""
    # Each entry holds a sheet's title, its rows, and the numbers of its hidden rows.
    sheets: list[tuple[str, list[Row], set[int]]] = []

    def numbered_rows() -> Iterator[Row]:
        """Yield each filled row as (row number, cells). Add an entry to `sheets` when a sheet begins."""
        row_number = 1
        for event, element in iterparse(content, ("start", "end")):
            if event == "start" and element.tag == f"{_TABLE}table":
                row_number = 1
                sheets.append((element.get(f"{_TABLE}name", ""), [], set()))
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                # The file stores a run of equal rows as one row with a repeat count. An empty row may be
                # repeated down to the bottom of the sheet, so only filled rows are expanded.
                cells, repeats = _cells(element), int(element.get(f"{_TABLE}number-rows-repeated", 1))
                row_numbers = range(row_number, row_number + repeats if cells else row_number)
                # Refuse a repeat count that exceeds the size limits, before its rows take up memory.
                limits.require_shape(len(row_numbers), len(cells))
                if element.get(f"{_TABLE}visibility", "visible") != "visible":
                    sheets[-1][2].update(row_numbers)
                yield from ((number, list(cells)) for number in row_numbers)
                row_number += repeats
                element.clear()

    # The rows of all sheets pass through one call, so that the size limits apply to the whole workbook.
    for row in limits.nonblank_rows_within_limits(numbered_rows()):
        sheets[-1][1].append(row)
    # A Sheet takes functions that return its rows and its hidden rows.
    return [Sheet(title, partial(iter, rows), hidden_numbers.copy) for title, rows, hidden_numbers in sheets]


def _cells(row: Element) -> list[str]:
    """Return the text of each cell up to the row's last filled one, with repeated cells expanded."""
    cells: list[str] = []
    column = 0
    for cell in row:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if text := _text(cell):
            limits.require_shape(1, column + repeats)
            cells += [""] * (column - len(cells)) + [text] * repeats
        column += repeats
    return cells


def _text(cell: Element) -> str:
    """Return the cell's stored value, since the displayed text may be rounded or in a local format."""
    # A time is stored as in "PT14H05M30S", and is returned as "14:05:30".
    if time_match := re.match(r"PT(\d+)H(\d\d)M(\d\d)", cell.get(f"{_OFFICE}time-value", "")):
        return ":".join(time_match.groups())
    displayed_text = "\n".join("".join(line.itertext()) for line in cell.findall(f"{_TEXT}p"))
    # A formula that fails has the value 0 but displays its error, so the displayed text is returned for it.
    is_error = displayed_text.startswith(("#", "Err:"))
    return (
        displayed_text
        if is_error
        else cell.get(f"{_OFFICE}date-value") or cell.get(f"{_OFFICE}value") or displayed_text
    )
