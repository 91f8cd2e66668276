"""This module limits the size of a file, so that a wrong file is refused before it fills the memory.

The limits are set far above real use.
"""

from collections.abc import Iterable, Iterator

from srnets.errors import SrnetsError, require

MAX_BYTES = 500_000_000
MAX_ROWS = 3_000_000
MAX_CELLS = 60_000_000
MAX_COLUMNS = 20_000
MAX_BINS = 1_000_000
MAX_GROUPS = 500
MAX_FAILURES = 1_000_000_000

_CURE = "export fewer rows or columns, or counts per day"


def require_bytes(size: int, verb: str = "holds") -> None:
    """Refuse a file that is too large. `verb` completes the message: it "holds" or "unpacks to" so much."""
    require(size <= MAX_BYTES, f"it {verb} more than the limit of {MAX_BYTES / 1e6:g} MB; {_CURE}.")


def require_shape(rows: int, columns: int) -> None:
    """Refuse a table that has too many rows, columns or cells."""
    require(rows <= MAX_ROWS, f"it has more than the limit of {MAX_ROWS:,} rows; {_CURE}.")
    require(columns <= MAX_COLUMNS, f"it has more than the limit of {MAX_COLUMNS:,} columns; {_CURE}.")
    require(rows * columns <= MAX_CELLS, f"it has more than the limit of {MAX_CELLS:,} cells; {_CURE}.")


def limited(rows: Iterable[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    """Yield the (line number, cells) rows that are not blank, and refuse as soon as a limit is passed."""
    cells = 0
    for count, (line, row) in enumerate(rows, 1):
        cells += len(row)
        if count > MAX_ROWS or len(row) > MAX_COLUMNS:
            require_shape(count, len(row))
        if cells > MAX_CELLS:
            raise SrnetsError(f"it has more than the limit of {MAX_CELLS:,} cells; {_CURE}.")
        if row and (row[0].strip() or any(map(str.strip, row))):
            yield line, row
