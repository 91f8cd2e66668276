"""This module parses one condition of --where, such as `priority=Blocker,Critical`, and tests rows by it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np

from srnets.errors import SrnetsError
from srnets.history import Array
from srnets.history.versions import same_versions
from srnets.readers.cells.table import Table, quoted
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.rows.row_filters import rows_with

_SYNTAX = re.compile(r"(.+?)\s*(!?)==?(.*)", re.DOTALL)


@dataclass(frozen=True)
class Condition:
    """A Condition keeps the rows that have one of `values` in one of `columns`, or drops them if `negated`.

    `text` is what the user typed. An empty value stands for an empty cell.
    """

    text: str
    columns: list[int]
    negated: bool
    values: tuple[str, ...]

    @classmethod
    def parse(cls, table: Table, text: str) -> Condition:
        """Parse COLUMN=A,B or COLUMN!=A,B, and find the column in `table`."""
        match = _SYNTAX.fullmatch(text)
        if match is None:
            raise SrnetsError(f"--where is {quoted(text)}; write COLUMN=VALUE or COLUMN!=VALUE.")
        name = match[1].strip()
        # Headings are matched without their punctuation, so "priority>=High" would read as "priority=High".
        # Such operators are therefore refused.
        if name.endswith(("<", ">", "~", "^", "*", "$", "+")) and name not in table.headings:
            raise SrnetsError(
                f"{quoted(text)} has {quoted(name[-1] + '=')}, but a filter has only = and !=; list the "
                "values that you mean, as in priority=Blocker,Critical."
            )
        columns = fields.columns_called(table, name)
        return cls(text, columns, bool(match[2]), tuple(dict.fromkeys(_split(match[3]))))

    def rows(self, table: Table) -> Array:
        """Return one boolean for each row of the table: whether it passes."""
        cells_by_value = self.cells_by_value(table)
        matches = self.matches(table, cells_by_value)
        cells = {cell for values in matches.values() for value in values for cell in cells_by_value[value]}
        return rows_with(table, self.columns, cells.__contains__) ^ self.negated

    def cells_by_value(self, table: Table) -> dict[str, list[str]]:
        """Return every value in the columns, with the distinct cells that hold it.

        One cell may list several values.
        """
        cells_by_value: dict[str, list[str]] = {}
        for column in self.columns:
            for cell, values in fields.values_by_cell(table, column).items():
                for value in _split(",".join([cell, *values])):
                    cells_by_value.setdefault(value, []).append(cell)
        return cells_by_value

    def matches(self, table: Table, present: Iterable[str]) -> dict[str, list[str]]:
        """Return the spellings among `present` of each of the condition's values; none if it is absent.

        Letter case never matters. In a column of versions, "v2.4" and "2.4.0" are spellings of "2.4" too.
        """
        key = fields.spelling_key(table, self.columns[0])
        spellings: dict[object, list[str]] = {}
        for value in sorted(present):
            spellings.setdefault(key(value), []).append(value)
        same = {}
        if fields.mentions_versions(table, self.columns[0]):
            same = same_versions(self.values, (names[0] for names in spellings.values()))
        return {value: spellings.get(key(same.get(value, value)), []) for value in self.values}

    def in_words(self, table: Table) -> str:
        """Return a phrase in the file's own spelling, such as "Priority is Blocker or Critical"."""
        matches = self.matches(table, self.cells_by_value(table))
        values = dict.fromkeys((names[0] if names else value) or "empty" for value, names in matches.items())
        heading = table.headings[self.columns[0]] or table.label(self.columns[0])
        return table.notes.shown(f"{heading} is {'not ' * self.negated}{' or '.join(values)}")


def passing_all(table: Table, conditions: Iterable[Condition]) -> Array:
    """Return one boolean for each row of the table: whether it passes all of the conditions."""
    passing = np.ones(len(table), dtype=bool)
    for condition in conditions:
        passing &= condition.rows(table)
    return passing


def tested_columns(conditions: Iterable[Condition]) -> set[int]:
    """Return the columns that any of the conditions is about."""
    return {column for condition in conditions for column in condition.columns}


def _split(text: str) -> list[str]:
    return [" ".join(part.split()) for part in re.split("[,;]", normalize("NFC", text))]
