"""This module parses one condition of the option --where, and finds the rows of a table that pass it.

--where filters the rows of the user's file. For example, `priority=Blocker,Critical` keeps the rows with
either priority, and `priority!=Minor` drops the rows with that priority.
"""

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

# This captures the column's name, the "!" of "!=" if there is one, and the values. "==" is read as "=".
_SYNTAX = re.compile(r"(.+?)\s*(!?)==?(.*)", re.DOTALL)


@dataclass(frozen=True)
class Condition:
    """A Condition keeps the rows that have one of `values` in one of `columns`, or drops them if `negated`.

    Attributes:
        text: The condition as the user typed it.
        columns: The indices of the columns to test. There are several if the file repeats a heading, as Jira
            does for a field with several values.
        negated: Whether the operator is "!=".
        values: The values to look for. An empty string matches an empty cell.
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
        # In "priority>=High", the ">" is parsed as part of the name. Headings are matched without their
        # punctuation, so the condition would silently mean "priority=High". Refuse such operators.
        if name.endswith(("<", ">", "~", "^", "*", "$", "+")) and name not in table.headings:
            raise SrnetsError(
                f"{quoted(text)} uses the operator {quoted(name[-1] + '=')}, but a filter supports only "
                "= and !=; list the values that you mean, as in priority=Blocker,Critical."
            )
        columns = fields.columns_called(table, name)
        return cls(text, columns, bool(match[2]), tuple(dict.fromkeys(_split_values(match[3]))))

    def rows(self, table: Table) -> Array:
        """Return a boolean array that says for each row of the table whether it passes the condition."""
        cells_by_value = self.cells_by_value(table)
        matches = self.matches(table, cells_by_value)
        cells = {cell for values in matches.values() for value in values for cell in cells_by_value[value]}
        return rows_with(table, self.columns, cells.__contains__) ^ self.negated

    def cells_by_value(self, table: Table) -> dict[str, list[str]]:
        """Map each value that occurs in the columns to the cell texts that contain it.

        One cell may list several values. For example, the cell "UI, Core" is listed under "UI" and "Core".
        """
        cells_by_value: dict[str, list[str]] = {}
        for column in self.columns:
            for cell, listed_values in fields.values_by_cell(table, column).items():
                # The cell's own text is included too, so that an empty cell is listed under the value "".
                for value in _split_values(",".join([cell, *listed_values])):
                    cells_by_value.setdefault(value, []).append(cell)
        return cells_by_value

    def matches(self, table: Table, present_values: Iterable[str]) -> dict[str, list[str]]:
        """Map each of the condition's values to the `present_values` that match it, which may be none.

        `present_values` are the values that occur in the table. Letter case never matters. In a column of
        versions, "v2.4" and "2.4.0" match "2.4" too.
        """
        comparison_key = fields.spelling_key(table, self.columns[0])
        spellings_by_key: dict[object, list[str]] = {}
        for value in sorted(present_values):
            spellings_by_key.setdefault(comparison_key(value), []).append(value)
        # A version may also be named with or without its product: "2.2" finds "Shop 2.2" if that is the only
        # version with this number.
        matching_version = {}
        if fields.mentions_versions(table, self.columns[0]):
            matching_version = same_versions(
                self.values, (spellings[0] for spellings in spellings_by_key.values())
            )
        return {
            value: spellings_by_key.get(comparison_key(matching_version.get(value, value)), [])
            for value in self.values
        }

    def in_words(self, table: Table) -> str:
        """Return the condition in words, spelled as in the file: "Priority is Blocker or Critical"."""
        matches = self.matches(table, self.cells_by_value(table))
        values = dict.fromkeys(
            (spellings[0] if spellings else value) or "empty" for value, spellings in matches.items()
        )
        # A column without a heading is labelled by its number, as in "column 3".
        heading = table.headings[self.columns[0]] or table.label(self.columns[0])
        return table.notes.printable_line(f"{heading} is {'not ' * self.negated}{' or '.join(values)}")


def passing_all(table: Table, conditions: Iterable[Condition]) -> Array:
    """Return one boolean for each row of the table: whether it passes all of the conditions."""
    passing = np.ones(len(table), dtype=bool)
    for condition in conditions:
        passing &= condition.rows(table)
    return passing


def tested_columns(conditions: Iterable[Condition]) -> set[int]:
    """Return the columns that any of the conditions is about."""
    return {column for condition in conditions for column in condition.columns}


def _split_values(text: str) -> list[str]:
    """Split the text at commas and semicolons, and normalize the spaces and the Unicode form of each part."""
    return [" ".join(part.split()) for part in re.split("[,;]", normalize("NFC", text))]
