"""This module parses the numbers in the cells of a user's table, however the user's country writes them.

The decimal mark is called "point", as in 1,234.5, or "comma", as in 1.234,5. Thousands may be grouped by the
other of those two characters, by a space or by an apostrophe. A cell such as 1,234 is a number under both
marks, so the mark is chosen for a whole column.
"""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from srnets.history import Array
from srnets.readers.cells.table import Table

# Numbers of this size or more are refused, because floats hold whole numbers exactly only up to about 9e15,
# which sums of such numbers would soon pass.
_LARGEST = 1e15
_NUMBER_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(?=[{point}]?\d)(?:[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+|\d*)"
        rf"(?:[{point}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, point, group in (("point", ".", ","), ("comma", ",", "."))
}
# These translation tables remove the thousands separators and make the decimal mark a point, for `float`.
_TO_PYTHON = {
    "point": str.maketrans("", "", ", '\u2019"),
    "comma": str.maketrans(",", ".", ". '\u2019"),
}


def looks_like_number(cell: str) -> bool:
    """Return whether the cell is a number under either decimal mark."""
    return bool(_possible_marks(cell))


def holds_numbers(table: Table, column: int) -> bool:
    """Return whether at least half of a sample of the column's filled cells are numbers.

    The cells that are not numbers raise an error only later, when `numbers` parses the column.
    """
    sample = table.sample(column)
    return bool(sample) and 2 * sum(map(looks_like_number, sample)) >= len(sample)


def rough_value(cell: str) -> float:
    """Return a cell's value, or NaN if it is not a number, without looking at the rest of its column.

    A decimal point is assumed wherever it is possible, so 1.234 gives 1.234 even if 1234 was meant.
    """
    marks = _possible_marks(cell)
    return max(-_LARGEST, min(_value(cell, marks[0]), _LARGEST)) if marks else np.nan


def numbers(table: Table, column: int, decimal: str | None, whole: bool = False) -> Array:
    """Return the values of a column. Raise an error for any cell that is not a number.

    `decimal` is "point", "comma", or None to infer the mark. `whole` says that the values should be whole
    numbers. That can settle the mark: 1,234 must then mean 1234.
    """
    cells = table.cells(column)
    distinct_cells = dict.fromkeys(cells)
    mark = decimal or _decimal_mark(table, column, distinct_cells, whole)
    value_of = {cell: _value(cell, mark) for cell in distinct_cells}
    values = np.array([value_of[cell] for cell in cells])
    is_invalid = ~(np.abs(values) < _LARGEST)
    if is_invalid.any():
        index = int(is_invalid.argmax())
        if not np.isnan(values[index]):
            raise table.cell_error(index, column, "is too large; correct it")
        mark_phrase = f" with a decimal {mark}" if _possible_marks(cells[index]) else ""
        raise table.cell_error(index, column, f"is not a number{mark_phrase}; correct it or remove the row")
    if mark == "comma" and any("," in cell for cell in distinct_cells):
        # `notes.file_remarks` collects phrases that tell the user how the file was read.
        table.notes.file_remarks.append("decimal commas")
    return values


def readable_numbers(table: Table, column: int, decimal: str | None) -> Array:
    """Parse a column as `numbers` does, but give NaN for a cell that is no number."""
    cells = table.cells(column)
    distinct_cells = dict.fromkeys(cells)
    # Use the mark that most of the unambiguous cells have, so that one mistyped cell cannot decide it.
    comma_votes = sum(_possible_marks(cell) == ["comma"] for cell in table.sample(column))
    point_votes = sum(_possible_marks(cell) == ["point"] for cell in table.sample(column))
    mark = decimal or ("comma" if comma_votes > point_votes else "point")
    value_of = {cell: _value(cell, mark) for cell in distinct_cells}
    return np.array([value_of[cell] for cell in cells])


def _normalized(cell: str) -> str:
    """Return the cell with Unicode variants, such as full-width digits and the minus sign, made ASCII."""
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-")


def _possible_marks(cell: str) -> list[str]:
    """Return the decimal marks under which the cell is a number."""
    text = _normalized(cell.strip())
    return [mark for mark, pattern in _NUMBER_PATTERNS.items() if pattern.fullmatch(text)]


def _value(cell: str, mark: str) -> float:
    text = _normalized(cell.strip())
    return float(text.translate(_TO_PYTHON[mark])) if _NUMBER_PATTERNS[mark].fullmatch(text) else np.nan


def _unambiguous_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark of the first cell that can be read in only one way."""
    return next((marks[0] for marks in map(_possible_marks, cells) if len(marks) == 1), None)


def _decimal_mark(table: Table, column: int, cells: Iterable[str], whole: bool) -> str:
    """Infer the decimal mark of a column, or raise an error that asks the user for it.

    The evidence is tried in this order: the column's own cells, the other numeric columns, which mark gives
    whole numbers (if `whole` is true), and the character that separates the file's columns.
    """
    punctuated_cells = [cell for cell in cells if "," in cell or "." in cell]
    if certain_mark := _unambiguous_mark(punctuated_cells):
        return certain_mark
    ambiguous_cells = [cell for cell in punctuated_cells if _possible_marks(cell)]
    if not ambiguous_cells:
        return "point"
    has_commas = any("," in cell for cell in ambiguous_cells)
    # Files with decimal commas usually separate their columns by semicolons or tabs. In any other file, 1.234
    # is taken to have a decimal point.
    if not has_commas and table.separator not in (";", "\t"):
        return "point"
    numeric_columns = (other for other in table.columns if holds_numbers(table, other))
    if certain_mark := _unambiguous_mark(cell for other in numeric_columns for cell in table.sample(other)):
        return certain_mark
    marks_giving_integers = [
        mark for mark in _NUMBER_PATTERNS if all(_value(cell, mark) % 1 == 0 for cell in ambiguous_cells)
    ]
    if whole and len(marks_giving_integers) == 1:
        return marks_giving_integers[0]
    # Guess a decimal point, and tell the user so, for 1,234 in a comma-separated file and for 1.234 in a
    # tab-separated file.
    if table.separator == ("," if has_commas else "\t"):
        table.notes.file_remarks.append(
            f"{ambiguous_cells[0]} taken as {_value(ambiguous_cells[0], 'point'):g}"
        )
        return "point"
    raise table.cell_error(
        table.cells(column).index(ambiguous_cells[0]),
        column,
        "has a mark that may separate either decimals or thousands; name the file's decimal mark with "
        "--decimal point or --decimal comma",
    )
