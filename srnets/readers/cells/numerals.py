"""This module parses numbers that have a decimal point or a decimal comma, and any grouping of thousands."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from srnets.history import Array
from srnets.readers.cells.table import Table

# Numbers of this size or more are refused, because their sums would no longer be exact.
_LARGEST = 1e15
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?=[{point}]?\d)(?:[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+|\d*)"
        rf"(?:[{point}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, point, group in (("point", ".", ","), ("comma", ",", "."))
}
_TO_PYTHON = {
    "point": str.maketrans("", "", ", '\u2019"),
    "comma": str.maketrans(",", ".", ". '\u2019"),
}


def looks_like_number(cell: str) -> bool:
    """Return whether the cell is a number under either decimal mark."""
    return bool(_marks(cell))


def holds_numbers(table: Table, column: int) -> bool:
    """Return whether at least half of the filled cells are numbers. Other cells are reported later."""
    sample = table.sample(column)
    return bool(sample) and 2 * sum(map(looks_like_number, sample)) >= len(sample)


def rough_value(cell: str) -> float:
    """Return a cell's value under the first decimal mark that fits, or NaN. It may be the wrong mark."""
    marks = _marks(cell)
    return max(-_LARGEST, min(_value(cell, marks[0]), _LARGEST)) if marks else np.nan


def numbers(table: Table, column: int, decimal: str | None, whole: bool = False) -> Array:
    """Parse a column, and refuse any cell that is no number.

    `decimal` is "point", "comma", or None to find it out. `whole` says that the values should be whole
    numbers, which can settle whether 1,234 has decimals.
    """
    cells = table.cells(column)
    distinct = dict.fromkeys(cells)
    mark = decimal or _decimal_mark(table, column, distinct, whole)
    value_of = {cell: _value(cell, mark) for cell in distinct}
    values = np.array([value_of[cell] for cell in cells])
    wrong = ~(np.abs(values) < _LARGEST)
    if wrong.any():
        index = int(wrong.argmax())
        if not np.isnan(values[index]):
            raise table.refusal(index, column, "is too large; correct it")
        like_others = f" with a decimal {mark}" if _marks(cells[index]) else ""
        raise table.refusal(index, column, f"is not a number{like_others}; correct it or remove the row")
    if mark == "comma" and any("," in cell for cell in distinct):
        table.notes.form.append("decimal commas")
    return values


def readable_numbers(table: Table, column: int, decimal: str | None) -> Array:
    """Parse a column as `numbers` does, but give NaN for a cell that is no number."""
    cells = table.cells(column)
    distinct = dict.fromkeys(cells)
    # The majority settles the decimal mark, so that one odd cell cannot.
    commas = sum(_marks(cell) == ["comma"] for cell in table.sample(column))
    points = sum(_marks(cell) == ["point"] for cell in table.sample(column))
    mark = decimal or ("comma" if commas > points else "point")
    value_of = {cell: _value(cell, mark) for cell in distinct}
    return np.array([value_of[cell] for cell in cells])


def _tidy(cell: str) -> str:
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-")


def _marks(cell: str) -> list[str]:
    """Return the decimal marks under which the cell is a number."""
    tidy = _tidy(cell.strip())
    return [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(tidy)]


def _value(cell: str, mark: str) -> float:
    tidy = _tidy(cell.strip())
    return float(tidy.translate(_TO_PYTHON[mark])) if _SPELLINGS[mark].fullmatch(tidy) else np.nan


def _shown_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark of the first cell that can be read in only one way."""
    return next((marks[0] for marks in map(_marks, cells) if len(marks) == 1), None)


def _decimal_mark(table: Table, column: int, cells: Iterable[str], whole: bool) -> str:
    """Find the column's decimal mark from its own cells, then from the other columns; or refuse."""
    marked = [cell for cell in cells if "," in cell or "." in cell]
    if shown := _shown_mark(marked):
        return shown
    doubtful = [cell for cell in marked if _marks(cell)]
    if not doubtful:
        return "point"
    commas = any("," in cell for cell in doubtful)
    if not commas and table.separator not in (";", "\t"):
        return "point"
    others = (other for other in table.columns if holds_numbers(table, other))
    if shown := _shown_mark(cell for other in others for cell in table.sample(other)):
        return shown
    fitting = [mark for mark in _SPELLINGS if all(_value(cell, mark) % 1 == 0 for cell in doubtful)]
    if whole and len(fitting) == 1:
        return fitting[0]
    if table.separator == ("," if commas else "\t"):
        table.notes.form.append(f"{doubtful[0]} taken as {_value(doubtful[0], 'point'):g}")
        return "point"
    raise table.refusal(
        table.cells(column).index(doubtful[0]),
        column,
        "may hold decimals or thousands; say which with --decimal point or --decimal comma",
    )
