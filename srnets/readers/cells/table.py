"""This module defines the table of text into which a user's file is read, whatever the file's format.

The later steps of reading choose columns and rows from this Table. They record their decisions in the table's
Notes, which become the warnings and details that the user sees.

An export is a file of issues that was saved from a bug tracker. It may come in several pages, as the replies
of an API do. A history is the result of reading: the record of when failures occurred.
"""

from __future__ import annotations

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum, auto
from typing import Any

from srnets.errors import SrnetsError
from srnets.history import Array
from srnets.readers.cells.words import normalised
from srnets.storage.output import printable


class Concern(IntEnum):
    """A Concern is the topic of a warning. Warnings are listed in this order, the most serious first.

    Attributes:
        INCOMPLETE: The export seems to lack rows.
        FILTER: A --where condition may not match what the user meant.
        WHICH_ROWS: Rows may have been wrongly counted as failures, or wrongly left out.
        BAD_CELLS: Some cells could not be used as they are.
        BULK_DAYS: Unusually many bugs were created or closed at once, as in an import.
        CONTEXT: There is a problem with the release dates, or with the project's other releases.
        CHOICE: The reader chose among several possibilities, such as the sheets of a workbook.
        OPEN_BUGS: The number of open bugs is unknown, or rests on an assumption.
        DUPLICATES: Some rows repeat other rows, or are marked as duplicates.
    """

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
    """Notes collect the decisions made while a file is read, as phrases for the user.

    Attributes:
        interpretation: Phrases on how the columns became a history, such as "counts from 'failures'".
        left_out: Phrases on the data that was not used. `details` puts "left out" in front of each.
        file_remarks: Phrases on how the file was written or read, such as "decimal commas".
        concerns: The topic and the text of each warning.
        dated_by: The name, as printed in messages, of the column that holds each bug's date of creation.
        other_work: A phrase that counts the rows that were left out for not being bugs, such as
            "15 'Story'".
        query: The tracker query with which `srnets fetch` downloaded the export, or "".
    """

    interpretation: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    file_remarks: list[str] = field(default_factory=list)
    concerns: list[tuple[Concern, str]] = field(default_factory=list)
    dated_by: str = ""
    other_work: str = ""
    query: str = ""

    def warn(self, concern: Concern, text: str) -> None:
        """Add a warning, as a phrase without a full stop."""
        self.concerns.append((concern, text))

    def warnings(self, only: Concern | None = None) -> list[str]:
        """Return the warnings as sentences without repeats, the most serious first.

        If `only` is given, return just the warnings on that topic.
        """
        sorted_warnings = sorted(self.concerns, key=lambda concern: concern[0])
        texts = (text for concern, text in sorted_warnings if only in (None, concern))
        # Capitalise each warning, unless its first word has a dot and so is probably a file's name.
        sentences = (text if "." in text.split()[0] else text[0].upper() + text[1:] for text in texts)
        return list(dict.fromkeys(self.printable_line(f"{sentence}.") for sentence in sentences))

    def details(self) -> list[str]:
        """Return the phrases of `interpretation`, `file_remarks` and `left_out`, without repeats."""
        left_out = [f"left out {what}" for what in self.left_out]
        return list(
            dict.fromkeys(map(self.printable_line, [*self.interpretation, *self.file_remarks, *left_out]))
        )

    @staticmethod
    def printable_line(text: str) -> str:
        """Return text from the user's file as one line that is safe to print."""
        return printable(text).replace("\n", " ")


@dataclass(frozen=True)
class Page:
    """A Page describes one file or API reply of an export. It is used to detect an incomplete export.

    Attributes:
        rows: The number of rows on this page.
        total: The number of records on all pages together, or None if the page does not state it.
        more: Whether more pages follow, or None if the page does not state it.
        cut: A phrase that quotes a notice or error in the file which says that rows were cut off, or "".
        size: The size of the page's file in bytes.
    """

    rows: int
    total: int | None = None
    more: bool | None = None
    cut: str = ""
    size: int = 0

    @classmethod
    def of(cls, rows: int, totals: Iterable[object], more: bool | None = None) -> Page:
        """Build a page from the fields of a reply that might state the total number of records.

        The first of `totals` that is a whole number of at most 15 digits is taken as the total.
        """
        numbers = (int(total) for total in map(str, totals) if total.isdecimal() and len(total) < 16)
        return cls(rows, next(numbers, None), more)


@dataclass(frozen=True)
class Table:
    """A Table holds rows of text, and where in the file each row came from.

    In its methods, a `column` is an index into `headings`, and a `position` is an index into `rows`.

    Attributes:
        headings: The heading of each column. All are empty if the file has no headings.
        rows: The cells. Every row is as long as `headings`.
        lines: The number of each row's line or record in the file.
        preamble: The lines of text above the table, such as a title.
        notes: The decisions made while reading. Every table derived from this one shares the same object.
        row_noun: What a row is called in a message, such as "line" or "record".
        separator: The character between the cells of a text file.
        unfiltered: The table as it was before any row was dropped, or None if no row has been dropped.
        files: An (offset, row_noun) pair for each file, if several files were joined into this table. The
            offset was added to that file's numbers in `lines`, so that `location` can tell the files apart.
        pages: The pages that the table was read from.
        hint: A sentence to add to any error, which names the workbook's other sheets in case the wrong one
            was read, or "".
        release_dates: Each (project, version, date) that the export states.
        fetched_at: When `srnets fetch` downloaded the export, or "".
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
        """The indices of the columns."""
        return range(len(self.headings))

    def cells(self, column: int) -> list[str]:
        """Return a column's cells without surrounding spaces. The list is cached, so do not change it."""
        if column not in self._cells:
            self._cells[column] = [row[column].strip() for row in self.rows]
        return self._cells[column]

    def sample(self, column: int) -> list[str]:
        """Return a column's non-empty cells from a sample of evenly spaced rows.

        A long table gives 200 to 400 rows, a size that was set by hand, to be enough to recognise what a
        column holds.
        """
        sampled_rows = self.rows[:: max(1, len(self) // 200)]
        return [cell for row in sampled_rows if (cell := row[column].strip())]

    def take(self, positions: Iterable[int]) -> Table:
        """Return a table of the rows at these positions."""
        indices = list(positions)
        return replace(
            self, rows=[self.rows[index] for index in indices], lines=[self.lines[index] for index in indices]
        )

    def label(self, column: int) -> str:
        """Return the column's name for a message: its heading in quotes, or its number."""
        heading, number = self.headings[column], f"column {column + 1}"
        if not heading:
            return number
        return quoted(heading) if self.headings.count(heading) == 1 else f"{quoted(heading)} ({number})"

    def argument(self, column: int) -> str:
        """Return the column as a user would type it after a flag such as --date-column.

        That is its heading in quotes, or its number if the heading is empty, long, repeated or hard to quote.
        """
        heading = self.headings[column]
        is_easy_to_type = (
            heading and len(heading) <= 40 and "'" not in heading and self.headings.count(heading) == 1
        )
        return quoted(heading) if is_easy_to_type else str(column + 1)

    def where_argument(self, column: int, sign: str, values: str) -> str:
        """Return a --where condition on the column, quoted for a shell. `sign` is "=" or "!="."""
        return shlex.quote(self.argument(column).strip("'") + sign + values)

    def location(self, position: int) -> str:
        """Return where a row is in the file, such as "line 12"."""
        line = self.lines[position]
        offset, row_noun = max((file for file in self.files if file[0] < line), default=(0, self.row_noun))
        return f"{row_noun} {line - offset}"

    def cite_cells(self, positions: Sequence[int] | Array, column: int) -> str:
        """Return the column's cells at the given rows for a message, as in "line 4 ('n/a'), line 9 (empty)".

        Only the first three cells are quoted. The rest are counted, as in "and 5 more".
        """
        cells = []
        for position in positions[:3]:
            cell = self.rows[position][column].strip()
            cells.append(f"{self.location(position)} ({quoted(cell) if cell else 'empty'})")
        # `listed` prints three items and counts the rest, so bare positions can stand in for the rest.
        return listed([*cells, *positions[3:]], 3)

    def cell_error(self, position: int, column: int, complaint: str) -> SrnetsError:
        """Return the error to raise about one cell.

        `complaint` ends the sentence. For example, "is not a number" gives "line 4, 'Count': 'abc' is not a
        number."
        """
        cell = self.rows[position][column].strip()
        cell_text = quoted(cell) if cell else "an empty cell"
        return SrnetsError(f"{self.location(position)}, {self.label(column)}: {cell_text} {complaint}.")

    def find(self, name: str) -> list[int]:
        """Return the columns that a user means by `name`, which is a heading or a column number from 1.

        There may be several, because Jira repeats some headings. An exact match is preferred, then one that
        ignores case, and then one that also ignores accents and punctuation. Raise SrnetsError if no column
        matches.
        """
        for normalise in (str, str.casefold, normalised):
            matching_columns = [
                index
                for index in self.columns
                if normalise(name) and normalise(self.headings[index]) == normalise(name)
            ]
            if matching_columns:
                return matching_columns
        if name.isdecimal() and len(name) < 9 and int(name) - 1 in self.columns:
            return [int(name) - 1]
        raise SrnetsError(f"there is no column {quoted(name)}; give a heading or a number: {self.listing()}.")

    def listing(self) -> str:
        """Return the names of the first 20 columns, joined for a message."""
        return listed([self.label(column) for column in self.columns], 20)


def quoted(text: str) -> str:
    """Return text from the file in quotes, on one line, and shortened to 40 characters."""
    one_line = " ".join(text.split())
    return f"'{one_line}'" if len(one_line) <= 40 else f"'{one_line[:37]}...'"


def listed(items: Sequence[Any], most: int = 5) -> str:
    """Join at most `most` items with commas, and count the rest, as in "a, b and 3 more"."""
    joined_items = ", ".join(map(str, items[:most]))
    return joined_items if len(items) <= most else f"{joined_items} and {len(items) - most} more"


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, such as "1 row" or "3 rows"."""
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"
