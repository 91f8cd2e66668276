"""Which rows count: the user's tests and their order."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from unicodedata import normalize

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array
from srnets.readers.cells.headings import Role, role_of
from srnets.readers.cells.numerals import rough_value
from srnets.readers.cells.table import Table, counted, listed, quoted
from srnets.readers.columns.tracker_fields import columns_called, values_by_cell

_TEST = re.compile(r"(.+?)\s*(!?)==?(.*)", re.DOTALL)


def in_failure_order(table: Table) -> Table:
    """Gaps add up only in the order of the failures, and a sheet may have been sorted otherwise."""
    roles = [role_of(heading) for heading in table.headings]
    if not {Role.GAP, Role.TIME_TO_FAILURE, Role.FAILURE_TIME, Role.LENGTH} & set(roles):
        return table
    for column, role in enumerate(roles):
        if role in (Role.FAILURE_NUMBER, Role.IDENTIFIER, Role.PERIOD):
            values = np.array([rough_value(cell) for cell in table.cells(column)])
            if (np.diff(values) < 0).any() and np.array_equal(np.sort(values), np.arange(len(table)) + 1):
                table.notes.form.append(f"sorted the rows by {table.label(column)}")
                return table.take(np.argsort(values))
    return table


def apply_where(table: Table, tests: Sequence[str]) -> Table:
    for test in tests:
        columns, negated, values = parse_test(table, test)
        keep = rows_with(table, columns, _matcher(table, columns, values)) ^ negated
        if not keep.any():
            require(
                any(any(table.cells(column)) for column in columns),
                f"no row has a {table.label(columns[0])}; leave out --where {quoted(test)} to take them all.",
            )
            seen = listed([quoted(cell) for cell, _ in Counter(table.cells(columns[0])).most_common()], 8)
            raise SrnetsError(
                f"no row passes --where {quoted(test)}, so no failures; the column holds {seen}."
            )
        table = keep_rows(table, keep, f"failing {quoted(test)}")
    return table


def parse_test(table: Table, test: str) -> tuple[list[int], bool, str]:
    match = _TEST.fullmatch(test)
    if match is None:
        raise SrnetsError(f"--where is {quoted(test)}; write COLUMN=VALUE or COLUMN!=VALUE.")
    return columns_called(table, match[1].strip()), bool(match[2]), match[3]


def _matcher(table: Table, columns: list[int], values: str) -> Callable[[str], bool]:
    def members(text: str) -> set[str]:
        return {member.strip().casefold() for member in re.split("[,;]", normalize("NFC", text))}

    wanted = members(values)
    listed_in = {cell: parts for column in columns for cell, parts in values_by_cell(table, column).items()}
    return lambda cell: not wanted.isdisjoint(members(",".join([cell, *listed_in[cell]])))


def rows_with(table: Table, columns: Sequence[int], test: Callable[[str], bool]) -> Array:
    found = np.zeros(len(table), dtype=bool)
    for column in columns:
        cells = table.cells(column)
        passing = set(filter(test, set(cells)))
        found |= np.fromiter(map(passing.__contains__, cells), bool, len(cells))
    return found


def keep_rows(table: Table, keep: Array, why: str, noun: str = "row") -> Table:
    if keep.all():
        return table
    dropped = counted(int((~keep).sum()), noun)
    require(keep.any(), f"it holds only {dropped}, so no failures; --all-rows counts them.")
    table.notes.left_out.append(f"{dropped} {why}".strip())
    return replace(table.take(np.flatnonzero(keep).tolist()), unfiltered=table.unfiltered or table)
