"""Survey a table: judge what each column holds by its heading and by its values."""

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
from srnets.readers.cells.words import glossed, plain, unbracketed, word_set
from srnets.readers.columns.tracker_fields import holds_versions
from srnets.readers.options import ReadOptions

_GRADES = word_set("severity priority prio class version cens censor censoring censored event status")
_ABOUT_A_BUG = word_set("status state severity priority assignee reporter resolution labels")
_FAILURE_DATA = (Role.COUNT, Role.NEW_COUNT, Role.TOTAL, Role.GAP, Role.FAILURE_TIME)
_NAMING = (Role.IDENTIFIER, Role.FAILURE_NUMBER)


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
    """A ColumnSurvey holds what is known about each column while the layout is being chosen.

    Attributes:
        filled: The columns that have any value.
        dates: Those that hold dates.
        numeric: Those that hold numbers.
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
        heading = self.table.headings[column]
        role = role_of(heading)
        if column not in self.numeric:
            if role in _FAILURE_DATA and any(map(looks_like_number, self.table.sample(column))):
                return role
            # Only names and periods, such as APP-1 or Sprint 3, are written as text.
            return role if role in (*_NAMING, Role.PERIOD) else None
        # A column headed 'Defect' that holds 1, 2, 3 numbers the defects. R and pandas number the rows in a
        # column without a heading.
        if role is Role.COUNT and plain(heading) in ("failure", "defect", "bug", "fault", "error", "issue"):
            if self.dates:
                return Role.IDENTIFIER
            return Role.FAILURE_NUMBER if len(self.table) > 2 and self.numbers_rows(column) else role
        if role is Role.FAILURE_NUMBER and not self.identifies(column):
            return role if rises(self.values(column)) and not self.dates else None
        if not heading and any(self.table.headings):
            counts_up = (np.diff(self.values(column)) == 1).all()
            return Role.IDENTIFIER if counts_up else None
        return role

    def having(self, *roles: Role | None) -> list[int]:
        """Return the columns that have any of these roles."""
        return [column for column, role in self.roles.items() if role in roles]

    def set_aside(self, columns: Iterable[int]) -> None:
        """Take columns out of consideration, since they have their use already or have none."""
        for column in columns:
            self.roles.pop(column, None)
            self.dates = [date for date in self.dates if date != column]

    def values(self, column: int) -> Array:
        """Return a column's numbers, with NaN for other cells. Those are reported if the column is used."""
        if column not in self._values:
            try:
                found = numbers(replace(self.table, notes=Notes()), column, self._options.decimal)
            except SrnetsError:
                found = np.array([rough_value(cell) for cell in self.table.cells(column)])
            self._values[column] = found
        return self._values[column]

    def moments(self, column: int) -> Array:
        """Return a column's dates in seconds since 1970, with NaN for other cells."""
        quiet = replace(self.table, notes=Notes())
        return read_dates(quiet, column, self._options.date_order, self._options.decimal).moments

    def same_dates(self, column: int, other: int) -> bool:
        """Return whether two columns hold the same dates, apart from spelling and time zone."""
        return bool((np.abs(self.moments(column) - self.moments(other)) < DAY).mean() > 0.95)

    def in_time_order(self, column: int, date: int | None) -> Array:
        """Return a column's values, sorted by the date or by another clock if there is one."""
        clocks = [index for index in self.having(Role.PERIOD, Role.TIME) if index in self.numeric]
        if date is not None:
            clock = self.moments(date)
        elif clocks and rises(np.sort(self.values(clocks[0]))):
            clock = self.values(clocks[0])
        else:
            return self.values(column)
        return self.values(column)[np.argsort(clock, kind="stable")]

    def numbers_rows(self, column: int) -> bool:
        """Return whether the column is 1, 2, 3 and so on, from the top or from the bottom."""
        values, expected = self.values(column), np.arange(1, len(self.table) + 1)
        return np.array_equal(values, expected) or np.array_equal(values[::-1], expected)

    def identifies(self, column: int) -> bool:
        """Return whether the column identifies the rows. 'ID' does; 'Number' only if it counts up or down."""
        heading = self.table.headings[column]
        if len(self.table) < 2 or heading == "#" or {"id", "iid", "key"} & set(glossed(heading).split()):
            return True
        return bool((np.abs(np.diff(self.values(column))) == 1).mean() > 0.5)

    def may_be_ids(self, column: int) -> bool:
        """Return whether the values are all different, and in order or far from 0, as counts seldom are."""
        values = self.values(column)
        if len(values) < 4 or len(np.unique(values)) < len(values) or not is_whole(values):
            return False
        return rises(values) or bool(values.min() > (np.ptp(values) if len(values) < 10 else len(values)))

    def lists_bugs(self, date: int) -> bool:
        """Return whether each row is one bug, although a column such as 'count' may stand beside it.

        A row with an id of its own is one bug, and the count is how often that bug occurred. But a database
        gives ids to daily counts too, so the rows must also have a title or status, or come at uneven times.
        """
        if self.is_tracker:
            return True
        table, counts = self.table, self.having(Role.COUNT, Role.NEW_COUNT, Role.TOTAL)
        ids = [
            index
            for index in self.having(*_NAMING)
            if {"id", "iid", "key"} & {*glossed(table.headings[index]).split()}
        ]
        if not counts or not any(len(set(table.cells(column))) == len(table) for column in ids):
            return False
        if not (self._describes_bugs or any(says_failure(table.headings[column]) for column in ids)):
            steps = np.diff(np.sort(self.moments(date)))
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
        """Whether a column is a title, or another field that only a single bug has."""
        names = self.table.headings
        return any(says_title(name) or unbracketed(name).rpartition(" ")[2] in _ABOUT_A_BUG for name in names)

    @property
    def is_tracker(self) -> bool:
        """Whether the headings are those of a list of bugs."""
        names = self.table.headings
        described = self._describes_bugs
        named = any(index not in self.numeric or self.identifies(index) for index in self.having(*_NAMING))
        found = any(says_found(names[column]) for column in self.filled if column not in self.numeric)
        if self.having(*_FAILURE_DATA):
            return found and any(map(says_title, names))
        return (
            any(map(says_title, names))
            or (found and (described or named or any(map(says_description, names))))
            or (described and named)
        )

    @property
    def unknown(self) -> list[int]:
        """The numeric columns whose headings are not understood."""
        return [
            column
            for column, role in self.roles.items()
            if role is None
            and column in self.numeric
            and not says_prose(self.table.headings[column])
            and not holds_versions(self.table, column)
            and _GRADES.isdisjoint(plain(self.table.headings[column]).split())
        ]

    @property
    def measures(self) -> list[int]:
        """The columns that can serve as covariates."""
        return [
            column
            for column, role in self.roles.items()
            if role in (None, Role.TIME, Role.LENGTH)
            and column in self.numeric
            and self.table.headings[column]
        ]

    @property
    def row_labels(self) -> list[int]:
        """The first column, as a list, if it holds labels such as W1, W2, W3; else an empty list."""
        first = self.filled[0]
        stems = {re.sub(r"\d+$", "#", cell) for cell in self.table.sample(first)}
        return [first] if first not in self.numeric and len(stems) == 1 and stems.pop().endswith("#") else []

    def running_sum_of(self, gaps: int, candidates: list[int], must_agree: list[int]) -> int | None:
        """Return the one of `candidates` that holds the running sum of the gaps, or None.

        Such times are better than the gaps, whose rounding errors add up. A column in `must_agree` that
        contradicts the gaps is refused.
        """
        steps = self.values(gaps)[1:]
        if self._options.where and len(must_agree) == 1:
            # Between the rows that a filter keeps, the times move by more than the gaps.
            return must_agree[0]
        if np.isnan(steps).any() or (self.values(gaps) < 0).any():
            return None
        complaints = []
        for column in candidates:
            times = self.values(column)
            slack = 1.01 * (_last_digit(steps) + _last_digit(times))
            wrong = ~(np.abs(np.diff(times) - steps) <= slack)
            if not wrong.any():
                return column
            # The same times in another unit are no contradiction.
            scale = (times[-1] - times[0]) / (steps.sum() or 1)
            scaled = np.allclose(np.diff(times), steps * scale, atol=slack * max(1, scale))
            if column in must_agree and (not scaled or 0.2 < scale < 5):
                complaints.append((int(wrong.argmax()) + 1, column))
        if complaints:
            index, column = complaints[0]
            raise self.table.refusal(
                index,
                column,
                f"is not the time above it plus {self.table.label(gaps)}; correct it, or choose with "
                f"--gap-column {self.table.argument(gaps)} or --time-column {self.table.argument(column)}",
            )
        return None

    def refuse_empty_failures(self) -> None:
        """Refuse the table if a column is headed as failure data but has no value."""
        for column in self.table.columns:
            if column not in self.filled and role_of(self.table.headings[column]) in _FAILURE_DATA:
                raise SrnetsError(f"{self.table.label(column)} is empty, so no failures; fill it in.")

    def gaps_or_times(self, column: int, why: str) -> SrnetsError:
        """Return the error to raise for a column that may hold gaps or times since the start."""
        name = self.table.argument(column)
        return SrnetsError(
            f"{self.table.label(column)} {why}, so it may be gaps between failures or times since the start; "
            f"say which with --gap-column {name} or --time-column {name}."
        )

    def nothing_known(self) -> SrnetsError:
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


def _last_digit(values: Array) -> float:
    """Return the step to which the values were rounded, such as 0.01."""
    steps = (10.0**-digits for digits in range(7) if np.allclose(values, values.round(digits), 0, 1e-9))
    return next(steps, 1e-6)
