"""This module reads the sheets of Excel workbooks as rows of text, for `detect_format.py`.

It reads three formats: xlsx, the older xls, and Excel 2003 XML, which the Mantis bug tracker exports. Each
Sheet gets a function that returns its rows, so that they are converted only if they are needed. In xlsx and
xls, a second function returns the numbers of the hidden rows. Rows are numbered from 1.
"""

import io
import re
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from srnets.readers import limits
from srnets.readers.formats.find_table import Row
from srnets.readers.formats.spreadsheet import Sheet

# This matches the XML tag of a hidden row in an xlsx sheet, and captures the row's number.
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row\b(?=[^<>]*\shidden="(?:1|true)")[^<>]*\sr="(\d+)"')
_NAMESPACE = "{urn:schemas-microsoft-com:office:spreadsheet}"


def xlsx_sheets(content: bytes, archive: ZipFile) -> list[Sheet]:
    """Return the sheets of an xlsx file. `archive` is the same content, opened as a zip file."""
    import openpyxl

    def rows(sheet: Any) -> Iterator[Row]:
        # Some programs declare a wrong size for the sheet, and openpyxl would stop reading there. So discard
        # the declared size.
        sheet.reset_dimensions()
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            yield number, ["" if value is None else str(value) for value in values]

    def hidden_row_numbers(sheet: Any) -> set[int]:
        # openpyxl reports hidden rows only if it loads every cell as an object, so search the sheet's XML
        # instead.
        return set(map(int, _HIDDEN_ROW.findall(archive.read(sheet._worksheet_path))))

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    return [
        Sheet(
            sheet.title,
            partial(rows, sheet),
            partial(hidden_row_numbers, sheet),
            sheet.sheet_state == "visible",
        )
        for sheet in book.worksheets
    ]


def xls_sheets(content: bytes) -> list[Sheet]:
    """Return the sheets of an xls file."""
    import xlrd

    def cell_text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            # Excel stores a date as a number of days, so a value below 1 is a time of day without a date.
            return str(moment if cell.value >= 1 else moment.time())
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        return repr(cell.value).removesuffix(".0") if cell.ctype == xlrd.XL_CELL_NUMBER else str(cell.value)

    def rows(sheet: Any) -> Iterator[Row]:
        return ((index + 1, list(map(cell_text, sheet.row(index)))) for index in range(sheet.nrows))

    def hidden_row_numbers(sheet: Any) -> set[int]:
        return {index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden}

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    # In xlrd, a `visibility` of 0 means that the sheet is visible.
    return [
        Sheet(sheet.name, partial(rows, sheet), partial(hidden_row_numbers, sheet), not sheet.visibility)
        for sheet in book.sheets()
    ]


def xml_sheets(root: Element) -> list[Sheet]:
    """Return the sheets of an Excel 2003 XML workbook."""

    def rows(sheet: Element) -> Iterator[Row]:
        number = 0
        for row in sheet.iter(f"{_NAMESPACE}Row"):
            # The format omits empty rows. The row after such a gap has its number as an Index.
            number = int(row.get(f"{_NAMESPACE}Index", number + 1))
            cells: list[str] = []
            for cell in row.iter(f"{_NAMESPACE}Cell"):
                # The format omits empty cells. The cell after such a gap has an Index, which is its column
                # counted from 1. Check that the Index is not absurdly large, and then fill the gap.
                column = int(cell.get(f"{_NAMESPACE}Index", 0))
                limits.require_shape(1, column)
                cells += [""] * (column - 1 - len(cells))
                cells.append(
                    "".join(text for data in cell.iter(f"{_NAMESPACE}Data") for text in data.itertext())
                )
            yield number, cells

    sheets = root.iter(f"{_NAMESPACE}Worksheet")
    return [Sheet(sheet.get(f"{_NAMESPACE}Name", ""), partial(rows, sheet)) for sheet in sheets]
