"""This module defines the table of text that every file format becomes, and the notes taken while reading.

An export is a file of issues that was saved from a tracker. The notes become the warnings and details that
the user sees.
"""

from __future__ import annotations

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum, auto
from typing import Any

from srnets.errors import SrnetsError
from srnets.history import Array
from srnets.readers.cells.words import plain
from srnets.storage.output import printable


class Concern(IntEnum):
    """A Concern is what a warning is about. Warnings are listed in this order, the most serious first."""

    INCOMPLETE = auto()
    FILTER = auto()
    WHICH_ROWS = auto()
    BAD_CELLS = auto()
    BULK_DAYS = auto()
    CONTEXT = auto()
    CHOICE = auto()
    OPEN_BUGS = auto()
    DUPLICATES = auto()


@dataclass
class Notes:
    """Notes collect what the reader decided, as phrases for the user.

    Attributes:
        how: How the columns became a history, such as "counts from 'failures'".
        left_out: What was left out. The words "left out" are put in front of each phrase later.
        form: How the file was written, such as "decimal commas".
        concerns: The warnings.
        dated_by: The label of the column that holds each bug's date of creation.
        other_work: The rows that were no bugs, such as "15 'Story'".
        query: The search with which `srnets fetch` made the export, or "".
    """

    how: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    form: list[str] = field(default_factory=list)
    concerns: list[tuple[Concern, str]] = field(default_factory=list)
    dated_by: str = ""
    other_work: str = ""
    query: str = ""

    def warn(self, concern: Concern, text: str) -> None:
        """Add a warning, as a phrase without a full stop."""
        self.concerns.append((concern, text))

    def warnings(self, only: Concern | None = None) -> list[str]:
        """Return the warnings as sentences, the most serious first; or `only` those of one concern."""
        in_order = sorted(self.concerns, key=lambda concern: concern[0])
        texts = (text for concern, text in in_order if only in (None, concern))
        # A file's name keeps its letter case.
        sentences = (text if "." in text.split()[0] else text[0].upper() + text[1:] for text in texts)
        return list(dict.fromkeys(self.shown(f"{sentence}.") for sentence in sentences))

    def details(self) -> list[str]:
        """Return the decisions that are no warnings, each once."""
        left_out = [f"left out {what}" for what in self.left_out]
        return list(dict.fromkeys(map(self.shown, [*self.how, *self.form, *left_out])))

    @staticmethod
    def shown(text: str) -> str:
        """Return text from the user's file as one line that is safe to print."""
        return printable(text).replace("\n", " ")


@dataclass(frozen=True)
class Page:
    """A Page is one file or API reply of an export, with what it says about the rest.

    Attributes:
        rows: The number of its rows.
        total: The number of records in the whole query, if the page says.
        more: Whether more pages follow, if it says.
        cut: A phrase that quotes the page's own statement that it was cut off, or "".
        size: The size of its file in bytes.
    """

    rows: int
    total: int | None = None
    more: bool | None = None
    cut: str = ""
    size: int = 0

    @classmethod
    def of(cls, rows: int, totals: Iterable[object], more: bool | None = None) -> Page:
        """Build a page whose total is the first of `totals` that is a number."""
        numbers = (int(total) for total in map(str, totals) if total.isdecimal() and len(total) < 16)
        return cls(rows, next(numbers, None), more)


@dataclass(frozen=True)
class Table:
    """A Table holds rows of text, and where in the file each came from. A column is given by its index.

    Attributes:
        headings: One for each column. All are empty in a file without headings.
        rows: The cells. Every row is as long as `headings`.
        lines: The number of each row's line or record in the file.
        preamble: The lines above the table.
        notes: The reader's notes, which every table made from this one shares.
        row_noun: What a row is called in a message, such as "line" or "record".
        separator: The character between the cells of a text file.
        unfiltered: The table before any row was dropped, if one was.
        files: For each of several files that were joined, the offset that was added to its line numbers, and
            its `row_noun`.
        pages: What each page says about the export being complete.
        hint: A sentence to add to any error, which says where else in the file the data may be.
        release_dates: Each (project, version, date) that the export states.
        fetched_at: When `srnets fetch` made the export, or "".
    """

    headings: list[str]
    rows: list[list[str]]
    lines: list[int]
    preamble: list[str] = field(default_factory=list)
    notes: Notes = field(default_factory=Notes)
    row_noun: str = "line"
    separator: str = ""
    unfiltered: Table | None = None
    files: tuple[tuple[int, str], ...] = ()
    pages: tuple[Page, ...] = ()
    hint: str = ""
    release_dates: tuple[tuple[str, str, str], ...] = ()
    fetched_at: str = ""
    _cells: dict[int, list[str]] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def columns(self) -> range:
        """These are the indices of the columns."""
        return range(len(self.headings))

    def cells(self, column: int) -> list[str]:
        """Return a column's cells without surrounding spaces. The list is cached, so do not change it."""
        if column not in self._cells:
            self._cells[column] = [row[column].strip() for row in self.rows]
        return self._cells[column]

    def sample(self, column: int) -> list[str]:
        """Return the filled cells of about 200 evenly spread rows, which is enough to tell what they hold."""
        spread = self.rows[:: max(1, len(self) // 200)]
        return [cell for row in spread if (cell := row[column].strip())]

    def take(self, positions: Iterable[int]) -> Table:
        """Return a table of the rows at these positions."""
        chosen = list(positions)
        return replace(
            self, rows=[self.rows[index] for index in chosen], lines=[self.lines[index] for index in chosen]
        )

    def label(self, column: int) -> str:
        """Return the column's name for a message: its heading in quotes, or its number."""
        heading, number = self.headings[column], f"column {column + 1}"
        if not heading:
            return number
        return quoted(heading) if self.headings.count(heading) == 1 else f"{quoted(heading)} ({number})"

    def argument(self, column: int) -> str:
        """Return the column as a user would type it after a flag."""
        heading = self.headings[column]
        typable = heading and len(heading) <= 40 and "'" not in heading and self.headings.count(heading) == 1
        return quoted(heading) if typable else str(column + 1)

    def where_argument(self, column: int, sign: str, values: str) -> str:
        """Return a condition on the column as a user would type it after --where."""
        return shlex.quote(self.argument(column).strip("'") + sign + values)

    def location(self, position: int) -> str:
        """Return where a row is in the file, such as "line 12"."""
        line = self.lines[position]
        offset, row_noun = max((file for file in self.files if file[0] < line), default=(0, self.row_noun))
        return f"{row_noun} {line - offset}"

    def cite_cells(self, positions: Sequence[int] | Array, column: int) -> str:
        """Return the first few of these cells for a message, each with its location."""
        cells = []
        for position in positions[:3]:
            cell = self.rows[position][column].strip()
            cells.append(f"{self.location(position)} ({quoted(cell) if cell else 'empty'})")
        return listed([*cells, *positions[3:]], 3)

    def refusal(self, position: int, column: int, complaint: str) -> SrnetsError:
        """Return the error to raise about one cell. `complaint` continues the sentence after its text."""
        cell = self.rows[position][column].strip()
        found = quoted(cell) if cell else "an empty cell"
        return SrnetsError(f"{self.location(position)}, {self.label(column)}: {found} {complaint}.")

    def find(self, name: str) -> list[int]:
        """Return the columns that have this heading (Jira repeats some), or the one that has this number."""
        for spell in (str, str.casefold, plain):
            found = [
                index for index in self.columns if spell(name) and spell(self.headings[index]) == spell(name)
            ]
            if found:
                return found
        if name.isdecimal() and len(name) < 9 and int(name) - 1 in self.columns:
            return [int(name) - 1]
        raise SrnetsError(f"there is no column {quoted(name)}; give a heading or a number: {self.listing()}.")

    def listing(self) -> str:
        """Return the columns' labels for a message."""
        return listed([self.label(column) for column in self.columns], 20)


def quoted(text: str) -> str:
    """Return text from the file in quotes, on one line, and shortened to 40 characters."""
    flat = " ".join(text.split())
    return f"'{flat}'" if len(flat) <= 40 else f"'{flat[:37]}...'"


def listed(items: Sequence[Any], most: int = 5) -> str:
    """Join items with commas. Beyond the first `most`, only their number is given."""
    shown = ", ".join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, such as "1 row" or "3 rows"."""
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"
