"""This module words the messages about --table, the flag that chooses one of several tables in a file.

The file's name is later put before each error message, so "it" in a message means the file.
"""

from srnets.errors import require
from srnets.readers.cells.table import Concern, Notes

ONLY_ONE_TABLE_MESSAGE = "it holds only one table; leave out --table."


def require_table_number(table_number: str | None, table_count: int) -> None:
    """Raise an error unless `table_number`, the value of --table, is None or from "1" to `table_count`."""
    require(
        table_number in (None, *map(str, range(1, table_count + 1))),
        f"it holds {table_count} tables; give --table the number of the one to read."
        if table_count > 1
        else ONLY_ONE_TABLE_MESSAGE,
    )


def warn_of_other_tables(notes: Notes, number: int, table_count: int, location: str = "") -> None:
    """Tell the user which table was read. `location` says where it is, such as ", lines 3-9"."""
    notes.warn(
        Concern.CHOICE,
        f"took table {number} of {table_count}{location}; to read another, give its number with --table",
    )
