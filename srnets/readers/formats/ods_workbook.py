"""This module reads the sheets of an OpenDocument workbook."""

import re
from collections.abc import Iterator
from functools import partial
from typing import IO
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from srnets.readers import limits
from srnets.readers.formats.find_table import Row
from srnets.readers.formats.spreadsheet import Sheet

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("table", "office", "text")
)


def ods_sheets(content: IO[bytes]) -> list[Sheet]:
    """Return the sheets in the workbook's content.xml."""
    sheets: list[tuple[str, list[Row], set[int]]] = []

    def numbered() -> Iterator[Row]:
        number = 1
        for event, element in iterparse(content, ("start", "end")):
            if event == "start" and element.tag == f"{_TABLE}table":
                number = 1
                sheets.append((element.get(f"{_TABLE}name", ""), [], set()))
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                # The file repeats empty rows and cells up to the edge of the sheet, so only filled ones are
                # expanded.
                cells, times = _cells(element), int(element.get(f"{_TABLE}number-rows-repeated", 1))
                lines = range(number, number + times if cells else number)
                limits.require_shape(len(lines), len(cells))
                if element.get(f"{_TABLE}visibility", "visible") != "visible":
                    sheets[-1][2].update(lines)
                yield from ((line, list(cells)) for line in lines)
                number += times
                element.clear()

    for row in limits.limited(numbered()):
        sheets[-1][1].append(row)
    return [Sheet(title, partial(iter, rows), hidden.copy) for title, rows, hidden in sheets]


def _cells(row: Element) -> list[str]:
    cells: list[str] = []
    column = 0
    for cell in row:
        times = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if text := _text(cell):
            limits.require_shape(1, column + times)
            cells += [""] * (column - len(cells)) + [text] * times
        column += times
    return cells


def _text(cell: Element) -> str:
    """Return the cell's value, and not its displayed text, which may be rounded or in a local format."""
    if clock := re.match(r"PT(\d+)H(\d\d)M(\d\d)", cell.get(f"{_OFFICE}time-value", "")):
        return ":".join(clock.groups())
    shown = "\n".join("".join(line.itertext()) for line in cell.findall(f"{_TEXT}p"))
    # A formula that fails has the value 0 but displays its error, so the displayed text is returned for it.
    failed = shown.startswith(("#", "Err:"))
    return shown if failed else cell.get(f"{_OFFICE}date-value") or cell.get(f"{_OFFICE}value") or shown
