"""What every format is turned into: headed columns of text that remember where each row came from."""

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
    """What a warning is about, the most serious first."""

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
    """What the reader decided. `dated_by` and `other_work`, the rows that are no bugs, are short phrases."""

    how: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    form: list[str] = field(default_factory=list)
    concerns: list[tuple[Concern, str]] = field(default_factory=list)
    dated_by: str = ""
    other_work: str = ""
    # The tracker's search that `srnets fetch` stored in the export.
    query: str = ""

    def warn(self, concern: Concern, text: str) -> None:
        self.concerns.append((concern, text))

    def warnings(self, only: Concern | None = None) -> list[str]:
        """Return the warnings as sentences, the most serious first; or `only` those of one concern."""
        in_order = sorted(self.concerns, key=lambda concern: concern[0])
        texts = (text for concern, text in in_order if only in (None, concern))
        # A file's name keeps its letter case.
        sentences = (text if "." in text.split()[0] else text[0].upper() + text[1:] for text in texts)
        return list(dict.fromkeys(self.shown(f"{sentence}.") for sentence in sentences))

    def details(self) -> list[str]:
        left_out = [f"left out {what}" for what in self.left_out]
        return list(dict.fromkeys(map(self.shown, [*self.how, *self.form, *left_out])))

    @staticmethod
    def shown(text: str) -> str:
        return printable(text).replace("\n", " ")


@dataclass(frozen=True)
class Page:
    """One page of an export, and what it says of the rest: the query's `total`, and whether `more` follow.

    `cut` is its own word that it was cut off, and `size` its file's bytes.
    """

    rows: int
    total: int | None = None
    more: bool | None = None
    cut: str = ""
    size: int = 0

    @classmethod
    def of(cls, rows: int, totals: Iterable[object], more: bool | None = None) -> Page:
        """The first of `totals` that is a number counts."""
        numbers = (int(total) for total in map(str, totals) if total.isdecimal() and len(total) < 16)
        return cls(rows, next(numbers, None), more)


@dataclass(frozen=True)
class Table:
    """Rows are as long as `headings`, which are empty in a file without any. Columns go by index.

    Where `files` were joined, each has the number after which its `lines` begin, and its own `place`.
    `hint` ends any refusal: it says where else in the file the data may be. `release_dates` are the project,
    version and date that the export states, and `taken` is when it was made.
    """

    headings: list[str]
    rows: list[list[str]]
    lines: list[int]
    preamble: list[str] = field(default_factory=list)
    notes: Notes = field(default_factory=Notes)
    place: str = "line"
    separator: str = ""
    unfiltered: Table | None = None
    files: tuple[tuple[int, str], ...] = ()
    pages: tuple[Page, ...] = ()
    hint: str = ""
    release_dates: tuple[tuple[str, str, str], ...] = ()
    taken: str = ""
    _cells: dict[int, list[str]] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def columns(self) -> range:
        return range(len(self.headings))

    def cells(self, column: int) -> list[str]:
        if column not in self._cells:
            self._cells[column] = [row[column].strip() for row in self.rows]
        return self._cells[column]

    def sample(self, column: int) -> list[str]:
        """Filled cells from all over the column: enough to tell what it holds."""
        spread = self.rows[:: max(1, len(self) // 200)]
        return [cell for row in spread if (cell := row[column].strip())]

    def take(self, positions: Iterable[int]) -> Table:
        chosen = list(positions)
        return replace(self, rows=[self.rows[at] for at in chosen], lines=[self.lines[at] for at in chosen])

    def label(self, column: int) -> str:
        heading, number = self.headings[column], f"column {column + 1}"
        if not heading:
            return number
        return quoted(heading) if self.headings.count(heading) == 1 else f"{quoted(heading)} ({number})"

    def argument(self, column: int) -> str:
        """The column as a user would type it after a flag."""
        heading = self.headings[column]
        typable = heading and len(heading) <= 40 and "'" not in heading and self.headings.count(heading) == 1
        return quoted(heading) if typable else str(column + 1)

    def test(self, column: int, sign: str, values: str) -> str:
        """What a user would type after --where."""
        return shlex.quote(self.argument(column).strip("'") + sign + values)

    def at(self, position: int) -> str:
        line = self.lines[position]
        offset, place = max((file for file in self.files if file[0] < line), default=(0, self.place))
        return f"{place} {line - offset}"

    def named(self, positions: Sequence[int] | Array, column: int) -> str:
        """The first few of these cells, each with its place."""
        cells = [
            f"{self.at(at)} ({quoted(self.rows[at][column]) if self.rows[at][column].strip() else 'empty'})"
            for at in positions[:3]
        ]
        return listed([*cells, *positions[3:]], 3)

    def refusal(self, position: int, column: int, complaint: str) -> SrnetsError:
        cell = self.rows[position][column].strip()
        found = quoted(cell) if cell else "an empty cell"
        return SrnetsError(f"{self.at(position)}, {self.label(column)}: {found} {complaint}.")

    def find(self, name: str) -> list[int]:
        """The columns with this heading (Jira repeats some), or the one with this number."""
        for spell in (str, str.casefold, plain):
            found = [at for at in self.columns if spell(name) and spell(self.headings[at]) == spell(name)]
            if found:
                return found
        if name.isdecimal() and len(name) < 9 and int(name) - 1 in self.columns:
            return [int(name) - 1]
        raise SrnetsError(f"there is no column {quoted(name)}; give a heading or a number: {self.listing()}.")

    def listing(self) -> str:
        return listed([self.label(column) for column in self.columns], 20)


def quoted(text: str) -> str:
    flat = " ".join(text.split())
    return f"'{flat}'" if len(flat) <= 40 else f"'{flat[:37]}...'"


def listed(items: Sequence[Any], most: int = 5) -> str:
    shown = ", ".join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"
