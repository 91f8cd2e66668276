"""This module writes files atomically, and escapes users' text for CSV files and the terminal."""

import json
import math
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from srnets.errors import SrnetsError

if TYPE_CHECKING:
    import pandas as pd

# These characters can garble a terminal: control codes other than the newline, the codes that change the
# direction of text, and lone surrogates.
_CONTROL_CHARACTER = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
# A spreadsheet runs a cell that starts with one of these characters as a formula, so `write_csv` puts a
# single quote before it: =A1 becomes '=A1. A cell that already reads '=A1 gets a second quote, so that
# `unescape_formula` can always restore the original by removing one.
_FORMULA_START = re.compile(r"'*[=+\-@\t\r]")


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path in the folder of `path`, for the caller to write a file to.

    That file replaces `path` if the `with` block ends without an error, and is deleted otherwise.
    """
    target = Path(path)
    scratch = target.parent / f".{uuid.uuid4().hex}.part"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise SrnetsError(f"{target}: cannot write it ({error.strerror}); choose another place.") from None


def write_text(path: str | Path, text: str) -> None:
    """Write text atomically as UTF-8, with its line endings unchanged."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def to_json(content: Any) -> str:
    """Return the content as strict JSON. NumPy values become Python values; NaN and infinity become null."""
    return json.dumps(_json_compatible(content), indent=2, allow_nan=False) + "\n"


def write_csv(path: str | Path, table: "pd.DataFrame") -> None:
    """Write a table atomically. Text that a spreadsheet would run as a formula gets a leading quote."""
    escaped_table = table.rename(columns=_escape_formula)
    for column, dtype in escaped_table.dtypes.items():
        # Replacing a column is slow and seldom needed, so its cells are checked first.
        is_text = dtype.kind not in "biuf"
        if is_text and any(map(_looks_like_formula, escaped_table[column].tolist())):
            escaped_table[column] = escaped_table[column].map(_escape_formula)
    write_text(path, escaped_table.to_csv(index=False, lineterminator="\n"))


def unescape_formula(cell: str) -> str:
    """Return a cell without the quote that `write_csv` put before text that looks like a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA_START.match(cell) else cell


def printable(text: str) -> str:
    """Return the text with its control characters, except newlines, written as escapes such as `\\x1b`."""
    return _CONTROL_CHARACTER.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def format_cell(value: Any) -> str:
    """Return a value as one line of text for a table. None and NaN become "n/a"."""
    if not isinstance(value, float):
        return "n/a" if value is None else printable(str(value)).replace("\n", " ")
    if math.isnan(value):
        return "n/a"
    return f"{value:.3g}" if value and not 0.01 <= abs(value) < 1e7 else f"{value:.2f}"


def _escape_formula(cell: Any) -> Any:
    return f"'{cell}" if _looks_like_formula(cell) else cell


def _looks_like_formula(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_FORMULA_START.match(cell))


def _json_compatible(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _json_compatible(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_compatible(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
