"""One sheet of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import openpyxl

from srnets.errors import SrnetsError, require
from srnets.readers import limits
from srnets.readers.cells.headings import is_known
from srnets.readers.cells.table import Notes, Table, listed, quoted
from srnets.readers.formats.find_table import Row, grid_table


def sheet_table(content: bytes, wanted: str | None) -> Table:
    notes = Notes()
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
            limits.require_bytes(sum(member.file_size for member in archive.infolist()), "unpacks to")
        with warnings.catch_warnings():
            # openpyxl warns about styles and extensions, which do not touch the values.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            sheet = _choose(book.worksheets, wanted, notes)
            rows = list(limits.limited(_rows(sheet)))
    except SrnetsError:
        raise
    except Exception as error:
        # A damaged workbook raises whatever the zip, XML or cell parser happens to.
        raise SrnetsError(
            f"it is not a readable xlsx workbook ({type(error).__name__}); save it again as xlsx or CSV."
        ) from None
    require(rows, f"sheet {quoted(sheet.title)} is empty; choose another with --sheet, or export it again.")
    return grid_table(rows, notes, f"sheet {quoted(sheet.title)} row")


def _choose(sheets: list[Any], wanted: str | None, notes: Notes) -> Any:
    names = listed([quoted(sheet.title) for sheet in sheets], 40)
    if wanted is not None:
        named = [sheet for sheet in sheets if sheet.title.strip().casefold() == wanted.casefold()]
        named += [sheet for number, sheet in enumerate(sheets, 1) if str(number) == wanted]
        require(named, f"there is no sheet {quoted(wanted)}; give --sheet one of {names}.")
        notes.form.append(f"sheet {quoted(named[0].title)}")
        return named[0]
    filled = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _top(sheet)]
    if len(filled) < 2:
        return (filled or sheets)[0]
    chosen = next(filter(_holds_failures, filled), None)
    if chosen is None:
        raise SrnetsError(f"no sheet has headings that are known; give --sheet one of {names}.")
    others = listed([quoted(sheet.title) for sheet in filled if sheet is not chosen], 3)
    notes.form.append(f"took sheet {quoted(chosen.title)}, not {others} (--sheet picks another)")
    return chosen


def _holds_failures(sheet: Any) -> bool:
    try:
        table = grid_table(_top(sheet), Notes(), "row")
    except SrnetsError:
        return False
    return len(table) > 1 and any(map(is_known, table.headings))


def _top(sheet: Any) -> list[Row]:
    return list(limits.limited(islice(_rows(sheet), 100)))


def _rows(sheet: Any) -> Iterator[Row]:
    # Some writers declare a wrong size, which would cut rows off.
    sheet.reset_dimensions()
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        yield number, ["" if value is None else str(value) for value in values]
