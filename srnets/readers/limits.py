"""This module limits the size of an input file, so that a wrong file is refused before it fills the memory.

The limits were set by hand, far above the size of real data. In the error messages, "it" is the file, whose
name the caller puts in front.
"""

from collections.abc import Iterable, Iterator

from srnets.errors import SrnetsError, require

MAX_BYTES = 500_000_000
MAX_ROWS = 3_000_000
MAX_CELLS = 60_000_000
MAX_COLUMNS = 20_000
# This limits the number of intervals that the option --bin may make.
MAX_BINS = 1_000_000
# This limits the number of groups, such as versions, into which the option --by may split the rows.
MAX_GROUPS = 500
# This limits the count of failures in one cell.
MAX_FAILURES = 1_000_000_000

_ADVICE = "export fewer rows or columns, or counts per day"


def require_bytes(size: int, verb: str = "holds") -> None:
    """Raise an error if a file of `size` bytes is too large.

    `verb` goes into the message. For example, "unpacks to" gives "it unpacks to more than the limit of ...".
    """
    require(size <= MAX_BYTES, f"it {verb} more than the limit of {MAX_BYTES / 1e6:g} MB; {_ADVICE}.")


def require_shape(rows: int, columns: int) -> None:
    """Refuse a table that has too many rows, columns or cells."""
    require(rows <= MAX_ROWS, f"it has more than the limit of {MAX_ROWS:,} rows; {_ADVICE}.")
    require(columns <= MAX_COLUMNS, f"it has more than the limit of {MAX_COLUMNS:,} columns; {_ADVICE}.")
    require(rows * columns <= MAX_CELLS, f"it has more than the limit of {MAX_CELLS:,} cells; {_ADVICE}.")


def nonblank_rows_within_limits(rows: Iterable[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows that are not blank, and raise an error as soon as the table passes a size limit.

    Each row is a pair of its line number and its cells.
    """
    cell_count = 0
    for row_count, (line, row) in enumerate(rows, 1):
        cell_count += len(row)
        if row_count > MAX_ROWS or len(row) > MAX_COLUMNS:
            require_shape(row_count, len(row))
        if cell_count > MAX_CELLS:
            raise SrnetsError(f"it has more than the limit of {MAX_CELLS:,} cells; {_ADVICE}.")
        if row and (row[0].strip() or any(map(str.strip, row))):
            yield line, row
