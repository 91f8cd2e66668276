"""This module judges what each column of a table holds, by its heading and by its values.

choose_roles.py uses these judgements to choose the table's layout, that is, which column measures time (the
"clock") and which holds the failures. A column is always given by its index. A "gap" is the time between two
failures, and the possible roles of a column are listed in cells/headings.py.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from srnets.errors import SrnetsError
from srnets.history import Array
from srnets.readers.cells.date_spellings import DAY
from srnets.readers.cells.dates import holds_dates, read_dates
from srnets.readers.cells.headings import (
    Role,
    role_of,
    says_description,
    says_failure,
    says_found,
    says_prose,
    says_title,
)
from srnets.readers.cells.numerals import holds_numbers, looks_like_number, numbers, rough_value
from srnets.readers.cells.table import Notes, Table
from srnets.readers.cells.words import plain, translated, unbracketed, word_set
from srnets.readers.columns.tracker_fields import holds_versions
from srnets.readers.options import ReadOptions

# Under a heading with one of these words, numbers are codes for categories and are no failure data.
_CATEGORY_WORDS = word_set("severity priority prio class version cens censor censoring censored event status")
_BUG_FIELD_WORDS = word_set("status state severity priority assignee reporter resolution labels")
_FAILURE_ROLES = (Role.COUNT, Role.NEW_COUNT, Role.TOTAL, Role.GAP, Role.FAILURE_TIME)
_ID_ROLES = (Role.IDENTIFIER, Role.FAILURE_NUMBER)


def rises(values: Array) -> bool:
    """Return whether each value is above the one before it."""
    return bool((np.diff(values) > 0).all())


def never_falls(values: Array) -> bool:
    """Return whether no value is below the one before it."""
    return not (np.diff(values) < 0).any()


def is_whole(values: Array) -> bool:
    """Return whether all values are whole numbers."""
    return not (values % 1 > 0).any()


class ColumnSurvey:
    """A ColumnSurvey holds what is known about each column while the columns' roles are being chosen.

    Attributes:
        filled: The columns that have any value.
        dates: The columns that hold dates.
        numeric: The columns that hold numbers.
        roles: The role, or None, of each filled column that holds no dates and has not been set aside.
    """

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table = table
        self._options = options
        self._values: dict[int, Array] = {}
        self.filled = [column for column in table.columns if table.sample(column)] or [0]
        self.dates = [column for column in self.filled if holds_dates(table, column)]
        self.numeric = [
            index for index in self.filled if index not in self.dates and holds_numbers(table, index)
        ]
        self.roles = {column: self._role(column) for column in self.filled if column not in self.dates}

    def _role(self, column: int) -> Role | None:
        """Return the role that the heading names, corrected by what the column's values show."""
        heading = self.table.headings[column]
        role = role_of(heading)
        if column not in self.numeric:
            if role in _FAILURE_ROLES and any(map(looks_like_number, self.table.sample(column))):
                return role
            # Only names and periods, such as APP-1 or Sprint 3, are written as text.
            return role if role in (*_ID_ROLES, Role.PERIOD) else None
        # A column headed 'Defect' holds ids if the table has dates, and serial numbers if it runs 1, 2, 3.
        if role is Role.COUNT and plain(heading) in ("failure", "defect", "bug", "fault", "error", "issue"):
            if self.dates:
                return Role.IDENTIFIER
            return Role.FAILURE_NUMBER if len(self.table) > 2 and self.holds_row_numbers(column) else role
        if role is Role.FAILURE_NUMBER and not self.identifies(column):
            return role if rises(self.values(column)) and not self.dates else None
        # R and pandas write row numbers in a column without a heading, so such a column is an identifier.
        if not heading and any(self.table.headings):
            counts_up = (np.diff(self.values(column)) == 1).all()
            return Role.IDENTIFIER if counts_up else None
        return role

    def having(self, *roles: Role | None) -> list[int]:
        """Return the columns that have any of these roles."""
        return [column for column, role in self.roles.items() if role in roles]

    def set_aside(self, columns: Iterable[int]) -> None:
        """Take columns out of consideration, because they already have a use or are to be ignored."""
        for column in columns:
            self.roles.pop(column, None)
            self.dates = [other for other in self.dates if other != column]

    def values(self, column: int) -> Array:
        """Return a column's numbers, with NaN for any cell that is no number.

        No error is raised for such a cell here. It is reported later, if the column is used.
        """
        if column not in self._values:
            try:
                found = numbers(replace(self.table, notes=Notes()), column, self._options.decimal)
            except SrnetsError:
                found = np.array([rough_value(cell) for cell in self.table.cells(column)])
            self._values[column] = found
        return self._values[column]

    def timestamps(self, column: int) -> Array:
        """Return a column's dates in seconds since 1970, with NaN for other cells."""
        quiet = replace(self.table, notes=Notes())
        return read_dates(quiet, column, self._options.date_order, self._options.decimal).timestamps

    def same_dates(self, column: int, other: int) -> bool:
        """Return whether two columns agree to within a day in over 95% of the rows."""
        return bool((np.abs(self.timestamps(column) - self.timestamps(other)) < DAY).mean() > 0.95)

    def in_time_order(self, column: int, date_column: int | None) -> Array:
        """Return a column's values, sorted by the date or by another clock if there is one."""
        clocks = [index for index in self.having(Role.PERIOD, Role.TIME) if index in self.numeric]
        if date_column is not None:
            clock = self.timestamps(date_column)
        elif clocks and rises(np.sort(self.values(clocks[0]))):
            clock = self.values(clocks[0])
        else:
            return self.values(column)
        return self.values(column)[np.argsort(clock, kind="stable")]

    def holds_row_numbers(self, column: int) -> bool:
        """Return whether the column is 1, 2, 3 and so on, from the top or from the bottom."""
        values, expected = self.values(column), np.arange(1, len(self.table) + 1)
        return np.array_equal(values, expected) or np.array_equal(values[::-1], expected)

    def identifies(self, column: int) -> bool:
        """Return whether the column identifies the rows. 'ID' does; 'Number' only if it counts up or down."""
        heading = self.table.headings[column]
        if len(self.table) < 2 or heading == "#" or {"id", "iid", "key"} & set(translated(heading).split()):
            return True
        return bool((np.abs(np.diff(self.values(column))) == 1).mean() > 0.5)

    def may_be_ids(self, column: int) -> bool:
        """Return whether the values look like ids, and not like counts.

        Ids are whole numbers that are all different, and either rise or lie far from 0.
        """
        values = self.values(column)
        if len(values) < 4 or len(np.unique(values)) < len(values) or not is_whole(values):
            return False
        return rises(values) or bool(values.min() > (np.ptp(values) if len(values) < 10 else len(values)))

    def settle_rows_as_bugs(self, date_column: int) -> bool:
        """Return whether each row is one bug. If so, columns such as 'count' are set aside with a note.

        A row with an id of its own is one bug, and its count says how often that bug occurred. But a database
        gives ids to daily counts too. So the rows must also have a field such as a title or a status, have an
        id heading such as 'Bug ID', or come at uneven times.
        """
        if self.is_tracker:
            return True
        table, counts = self.table, self.having(Role.COUNT, Role.NEW_COUNT, Role.TOTAL)
        ids = [
            index
            for index in self.having(*_ID_ROLES)
            if {"id", "iid", "key"} & {*translated(table.headings[index]).split()}
        ]
        if not counts or not any(len(set(table.cells(column))) == len(table) for column in ids):
            return False
        if not (self._describes_bugs or any(says_failure(table.headings[column]) for column in ids)):
            steps = np.diff(np.sort(self.timestamps(date_column)))
            even = len(steps) and 0 < steps.max() < 1.2 * steps.min()
            if even or any(says_failure(table.headings[column]) for column in counts):
                return False
        table.notes.form.append(
            f"each row has its own id, so {table.label(counts[0])} is not a count of bugs"
        )
        self.set_aside(counts)
        return True

    @property
    def _describes_bugs(self) -> bool:
        """This is true if some column is a title, or another field that only a single bug has."""
        names = self.table.headings
        return any(
            says_title(name) or unbracketed(name).rpartition(" ")[2] in _BUG_FIELD_WORDS for name in names
        )

    @property
    def is_tracker(self) -> bool:
        """This is true if the headings are those of a list of bugs."""
        names = self.table.headings
        described = self._describes_bugs
        named = any(index not in self.numeric or self.identifies(index) for index in self.having(*_ID_ROLES))
        found = any(says_found(names[column]) for column in self.filled if column not in self.numeric)
        if self.having(*_FAILURE_ROLES):
            return found and any(map(says_title, names))
        return (
            any(map(says_title, names))
            or (found and (described or named or any(map(says_description, names))))
            or (described and named)
        )

    @property
    def unknown(self) -> list[int]:
        """These are the numeric columns whose headings are not understood."""
        return [
            column
            for column, role in self.roles.items()
            if role is None
            and column in self.numeric
            and not says_prose(self.table.headings[column])
            and not holds_versions(self.table, column)
            and _CATEGORY_WORDS.isdisjoint(plain(self.table.headings[column]).split())
        ]

    @property
    def measures(self) -> list[int]:
        """These are the columns that can serve as covariates: further measures of each interval."""
        return [
            column
            for column, role in self.roles.items()
            if role in (None, Role.TIME, Role.LENGTH)
            and column in self.numeric
            and self.table.headings[column]
        ]

    @property
    def row_labels(self) -> list[int]:
        """This list holds the first column if that has labels such as W1, W2, W3, and is otherwise empty."""
        first = self.filled[0]
        stems = {re.sub(r"\d+$", "#", cell) for cell in self.table.sample(first)}
        return [first] if first not in self.numeric and len(stems) == 1 and stems.pop().endswith("#") else []

    def running_sum_of(self, gap_column: int, candidates: list[int], must_agree: list[int]) -> int | None:
        """Return the column among `candidates` that holds the running sum of the gaps, or None.

        Such failure times are better than the gaps, whose rounding errors add up. If a column in `must_agree`
        contradicts the gaps, the table is refused.
        """
        steps = self.values(gap_column)[1:]
        if self._options.where and len(must_agree) == 1:
            # Where a filter has dropped rows, the times move by more than the gaps, so they are not compared.
            return must_agree[0]
        if np.isnan(steps).any() or (self.values(gap_column) < 0).any():
            return None
        complaints = []
        for column in candidates:
            times = self.values(column)
            slack = 1.01 * (_rounding_precision(steps) + _rounding_precision(times))
            wrong = ~(np.abs(np.diff(times) - steps) <= slack)
            if not wrong.any():
                return column
            # The times may be in another unit than the gaps, so a constant factor of 5 or more is accepted.
            scale = (times[-1] - times[0]) / (steps.sum() or 1)
            scaled = np.allclose(np.diff(times), steps * scale, atol=slack * max(1, scale))
            if column in must_agree and (not scaled or 0.2 < scale < 5):
                complaints.append((int(wrong.argmax()) + 1, column))
        if complaints:
            index, column = complaints[0]
            raise self.table.refusal(
                index,
                column,
                f"is not the time above it plus {self.table.label(gap_column)}; correct it, or choose with "
                f"--gap-column {self.table.argument(gap_column)} or "
                f"--time-column {self.table.argument(column)}",
            )
        return None

    def refuse_empty_failures(self) -> None:
        """Refuse the table if a column is headed as failure data but has no value."""
        for column in self.table.columns:
            if column not in self.filled and role_of(self.table.headings[column]) in _FAILURE_ROLES:
                raise SrnetsError(f"{self.table.label(column)} is empty, so no failures; fill it in.")

    def gaps_or_times_error(self, column: int, why: str) -> SrnetsError:
        """Return the error to raise for a column that may hold gaps or times since the start."""
        name = self.table.argument(column)
        return SrnetsError(
            f"{self.table.label(column)} {why}, so it may be gaps between failures or times since the start; "
            f"say which with --gap-column {name} or --time-column {name}."
        )

    def no_known_column_error(self) -> SrnetsError:
        """Return the error to raise for a table in which no column is understood."""
        for column in self.having(None):
            if column not in self.numeric and says_found(self.table.headings[column]):
                return self.table.refusal(0, column, "is not a date; write dates such as 2025-06-30")
        prose = " ".join(self.table.preamble)
        rates = self.having(Role.RATE) or re.search(r"\b(rates?|ratio|percent\w*)\b", prose, re.IGNORECASE)
        cause = "it seems to hold rates or percentages, not a failure history: " if rates else ""
        return SrnetsError(
            f"{cause}no column is known as failure counts, times or dates among {self.table.listing()}. "
            "If one is, name it with --count-column, --total-column, --gap-column, --time-column or "
            "--date-column."
        )


def _rounding_precision(values: Array) -> float:
    """Return the precision to which the values were rounded, such as 0.01."""
    steps = (10.0**-digits for digits in range(7) if np.allclose(values, values.round(digits), 0, 1e-9))
    return next(steps, 1e-6)
