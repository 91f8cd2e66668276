"""This module judges what each column of a user's table holds, by the column's heading and by its values.

choose_roles.py uses these findings to decide which column measures time and which holds the failures. What
a column holds is called its role, and `Role` in cells/headings.py lists the roles. One of them is the gap,
which is the time between two consecutive failures. A column is always given by its index.

Headings are normalised before they are compared. `normalised` gives a heading's words in lower case, without
punctuation. `english_heading` also puts known Chinese, Japanese and Korean words into English, and
`heading_without_brackets` also drops text in brackets. The `says_...` functions test what a heading names:
for example, `says_prose` tests for free text.

The numeric thresholds in this module were set by hand, not fitted to data.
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
    has_bug_word,
    names_discovery_date,
    role_of,
    says_description,
    says_prose,
    says_title,
)
from srnets.readers.cells.numerals import holds_numbers, looks_like_number, numbers, rough_value
from srnets.readers.cells.table import Notes, Table
from srnets.readers.cells.words import english_heading, heading_without_brackets, normalised, word_set
from srnets.readers.columns.tracker_fields import holds_versions
from srnets.readers.options import ReadOptions

# Under a heading with one of these words, numbers are codes for categories, such as priority 1. Such a column
# cannot hold failure counts or times.
_CATEGORY_WORDS = word_set("severity priority prio class version cens censor censoring censored event status")
# A heading that ends in one of these words names a property of a single bug.
_BUG_FIELD_WORDS = word_set("status state severity priority assignee reporter resolution labels")
# A NEW_OR_TOTAL_COUNT may turn out to be either the new failures in each interval or a running total.
_FAILURE_ROLES = (Role.NEW_OR_TOTAL_COUNT, Role.NEW_COUNT, Role.TOTAL, Role.GAP, Role.FAILURE_TIME)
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
        table: The table whose columns are examined.
        filled: The columns that are not empty.
        dates: The columns that hold dates.
        numeric: The columns that hold numbers.
        roles: The role of each non-empty column that holds no dates, or None if its role is unknown.
            `set_aside` removes a column from `roles` and `dates`.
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
            # A column of failure data keeps its role if at least some of its cells are numbers.
            if role in _FAILURE_ROLES and any(map(looks_like_number, self.table.sample(column))):
                return role
            # Any other column of text can only hold identifiers, such as APP-1, or periods, such as Sprint 3.
            return role if role in (*_ID_ROLES, Role.PERIOD) else None
        # A heading that is just a word such as 'Defect' need not mean a count. The column holds the bugs' ids
        # if the table has dates, and the failures' serial numbers if its values are 1, 2, 3 and so on.
        if role is Role.NEW_OR_TOTAL_COUNT and normalised(heading) in (
            "failure",
            "defect",
            "bug",
            "fault",
            "error",
            "issue",
        ):
            if self.dates:
                return Role.IDENTIFIER
            return Role.FAILURE_NUMBER if len(self.table) > 2 and self.holds_row_numbers(column) else role
        if role is Role.FAILURE_NUMBER and not self.holds_ids(column):
            return role if rises(self.values(column)) and not self.dates else None
        # R and pandas write row numbers in a column without a heading, so such a column is an identifier.
        if not heading and any(self.table.headings):
            counts_up = (np.diff(self.values(column)) == 1).all()
            return Role.IDENTIFIER if counts_up else None
        return role

    def columns_with_role(self, *roles: Role | None) -> list[int]:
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
                column_values = numbers(replace(self.table, notes=Notes()), column, self._options.decimal)
            except SrnetsError:
                column_values = np.array([rough_value(cell) for cell in self.table.cells(column)])
            self._values[column] = column_values
        return self._values[column]

    def timestamps(self, column: int) -> Array:
        """Return a column's dates in seconds since 1970, with NaN for other cells."""
        # The copy has its own notes, so that this trial reading adds no remarks to those shown to the user.
        table_copy = replace(self.table, notes=Notes())
        return read_dates(table_copy, column, self._options.date_order, self._options.decimal).timestamps

    def same_dates(self, column: int, other: int) -> bool:
        """Return whether two columns agree to within a day in over 95% of the rows."""
        return bool((np.abs(self.timestamps(column) - self.timestamps(other)) < DAY).mean() > 0.95)

    def in_time_order(self, column: int, date_column: int | None) -> Array:
        """Return a column's values, sorted by time if some column gives the rows' times.

        The times come from `date_column` or, if that is None, from the first numeric column of periods or
        times, provided that its values are all different.
        """
        # PERIOD is a heading such as 'Week', and TIME is one such as 'CPU hours'.
        time_columns = [
            index for index in self.columns_with_role(Role.PERIOD, Role.TIME) if index in self.numeric
        ]
        if date_column is not None:
            row_times = self.timestamps(date_column)
        elif time_columns and rises(np.sort(self.values(time_columns[0]))):
            row_times = self.values(time_columns[0])
        else:
            return self.values(column)
        return self.values(column)[np.argsort(row_times, kind="stable")]

    def holds_row_numbers(self, column: int) -> bool:
        """Return whether the column is 1, 2, 3 and so on, from the top or from the bottom."""
        values, expected = self.values(column), np.arange(1, len(self.table) + 1)
        return np.array_equal(values, expected) or np.array_equal(values[::-1], expected)

    def holds_ids(self, column: int) -> bool:
        """Return whether the column holds an identifier for each row.

        A heading such as 'ID', 'Key' or '#' is enough. Under a vaguer heading, such as 'Number', most values
        must differ by 1 from the value above.
        """
        heading = self.table.headings[column]
        if (
            len(self.table) < 2
            or heading == "#"
            or {"id", "iid", "key"} & set(english_heading(heading).split())
        ):
            return True
        return bool((np.abs(np.diff(self.values(column))) == 1).mean() > 0.5)

    def may_be_ids(self, column: int) -> bool:
        """Return whether the values look like ids, and not like counts.

        Ids are whole numbers that are all different. They either rise from row to row, or are all large
        compared with the size of the table, such as 1042, 1017, 1033, 1025.
        """
        values = self.values(column)
        if len(values) < 4 or len(np.unique(values)) < len(values) or not is_whole(values):
            return False
        return rises(values) or bool(values.min() > (np.ptp(values) if len(values) < 10 else len(values)))

    def settle_rows_as_bugs(self, date_column: int) -> bool:
        """Return whether each row is one bug. If so, a column that seemed to count bugs may be set aside.

        A row that has its own id is usually one bug, and a column such as 'count' then says how often that
        one bug occurred. Such a column is set aside, with a note to the user.

        But a database also gives ids to rows of daily counts. So the table must show one more sign that its
        rows are bugs: a column such as a title or a status, an id heading such as 'Bug ID', or unevenly
        spaced dates together with a count heading that does not mention failures.
        """
        if self.is_tracker:
            return True
        table, count_columns = (
            self.table,
            self.columns_with_role(Role.NEW_OR_TOTAL_COUNT, Role.NEW_COUNT, Role.TOTAL),
        )
        id_columns = [
            index
            for index in self.columns_with_role(*_ID_ROLES)
            if {"id", "iid", "key"} & {*english_heading(table.headings[index]).split()}
        ]
        if not count_columns or not any(len(set(table.cells(column))) == len(table) for column in id_columns):
            return False
        if not (self._describes_bugs or any(has_bug_word(table.headings[column]) for column in id_columns)):
            date_differences = np.diff(np.sort(self.timestamps(date_column)))
            is_evenly_spaced = (
                len(date_differences) and 0 < date_differences.max() < 1.2 * date_differences.min()
            )
            if is_evenly_spaced or any(has_bug_word(table.headings[column]) for column in count_columns):
                return False
        table.notes.file_remarks.append(
            f"each row has its own id, so {table.label(count_columns[0])} is not a count of bugs"
        )
        self.set_aside(count_columns)
        return True

    @property
    def _describes_bugs(self) -> bool:
        """This is true if some column is a title, or another property of a single bug, such as its status."""
        names = self.table.headings
        return any(
            says_title(name) or heading_without_brackets(name).rpartition(" ")[2] in _BUG_FIELD_WORDS
            for name in names
        )

    @property
    def is_tracker(self) -> bool:
        """This is true if the headings are those of a bug tracker's list, which has one row for each bug."""
        headings = self.table.headings
        has_bug_fields = self._describes_bugs
        has_ids = any(
            index not in self.numeric or self.holds_ids(index) for index in self.columns_with_role(*_ID_ROLES)
        )
        has_date_found = any(
            names_discovery_date(headings[column]) for column in self.filled if column not in self.numeric
        )
        if self.columns_with_role(*_FAILURE_ROLES):
            return has_date_found and any(map(says_title, headings))
        return (
            any(map(says_title, headings))
            or (has_date_found and (has_bug_fields or has_ids or any(map(says_description, headings))))
            or (has_bug_fields and has_ids)
        )

    @property
    def unknown(self) -> list[int]:
        """These are the numeric columns without a role, unless headed as comments, versions or categories."""
        return [
            column
            for column, role in self.roles.items()
            if role is None
            and column in self.numeric
            and not says_prose(self.table.headings[column])
            and not holds_versions(self.table, column)
            and _CATEGORY_WORDS.isdisjoint(normalised(self.table.headings[column]).split())
        ]

    @property
    def covariate_columns(self) -> list[int]:
        """These are the columns that can serve as covariates.

        A covariate is a further number that is recorded for each interval, such as the hours of testing.
        """
        # A time such as 'CPU hours' (TIME) or the length of each interval (LENGTH) can measure test effort.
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
        first_column = self.filled[0]
        label_patterns = {re.sub(r"\d+$", "#", cell) for cell in self.table.sample(first_column)}
        return (
            [first_column]
            if first_column not in self.numeric
            and len(label_patterns) == 1
            and label_patterns.pop().endswith("#")
            else []
        )

    def running_sum_of(self, gap_column: int, candidates: list[int], must_agree: list[int]) -> int | None:
        """Return the column among `candidates` that holds the running sum of the gaps, or None.

        Such a column holds the failure times. It is more accurate than summing the gaps, because the rounding
        errors of the gaps add up.

        Args:
            gap_column: The column of gaps between failures.
            candidates: The columns that may hold failure times.
            must_agree: Those candidates whose headings say that they hold failure times.

        Raises:
            SrnetsError: If no candidate matches the gaps, and a column in `must_agree` contradicts them.
        """
        gaps = self.values(gap_column)[1:]
        if self._options.where and len(must_agree) == 1:
            # If a --where filter has dropped rows, consecutive times differ by more than the gap between
            # them. So the column of failure times is accepted without a comparison.
            return must_agree[0]
        if np.isnan(gaps).any() or (self.values(gap_column) < 0).any():
            return None
        contradictions = []
        for column in candidates:
            times = self.values(column)
            tolerance = 1.01 * (_rounding_precision(gaps) + _rounding_precision(times))
            is_mismatch = ~(np.abs(np.diff(times) - gaps) <= tolerance)
            if not is_mismatch.any():
                return column
            # The times may be in another unit than the gaps, such as hours and minutes. So a column that
            # matches the gaps up to a constant factor of 5 or more is not reported as a contradiction.
            scale = (times[-1] - times[0]) / (gaps.sum() or 1)
            matches_when_scaled = np.allclose(np.diff(times), gaps * scale, atol=tolerance * max(1, scale))
            if column in must_agree and (not matches_when_scaled or 0.2 < scale < 5):
                contradictions.append((int(is_mismatch.argmax()) + 1, column))
        if contradictions:
            row, column = contradictions[0]
            raise self.table.cell_error(
                row,
                column,
                f"is not the time above it plus {self.table.label(gap_column)}; correct it, or choose which "
                f"column to use with --gap-column {self.table.argument(gap_column)} or "
                f"--time-column {self.table.argument(column)}",
            )
        return None

    def refuse_empty_failure_column(self) -> None:
        """Raise an SrnetsError if a column's heading promises failure data, but the column is empty."""
        for column in self.table.columns:
            if column not in self.filled and role_of(self.table.headings[column]) in _FAILURE_ROLES:
                raise SrnetsError(
                    f"{self.table.label(column)} is empty, so no failures can be read; fill it in."
                )

    def gaps_or_times_error(self, column: int, reason: str) -> SrnetsError:
        """Return the error to raise for a column that may hold either gaps or times since the start.

        `reason` follows the column's name in the message, for example "has no heading".
        """
        column_argument = self.table.argument(column)
        return SrnetsError(
            f"{self.table.label(column)} {reason}, so it may be gaps between failures or times since the "
            f"start; say which with --gap-column {column_argument} or --time-column {column_argument}."
        )

    def no_known_column_error(self) -> SrnetsError:
        """Return the error to raise for a table in which no column is understood."""
        for column in self.columns_with_role(None):
            if column not in self.numeric and names_discovery_date(self.table.headings[column]):
                return self.table.cell_error(0, column, "is not a date; write dates such as 2025-06-30")
        text_above = " ".join(self.table.preamble)
        seems_to_hold_rates = self.columns_with_role(Role.RATE) or re.search(
            r"\b(rates?|ratio|percent\w*)\b", text_above, re.IGNORECASE
        )
        cause = (
            "it seems to hold rates or percentages, not a failure history: " if seems_to_hold_rates else ""
        )
        return SrnetsError(
            f"{cause}no column was recognised as failure counts, times or dates among "
            f"{self.table.listing()}. If a column does hold them, name it with --count-column, "
            "--total-column, --gap-column, --time-column or --date-column."
        )


def _rounding_precision(values: Array) -> float:
    """Return the precision to which the values were rounded, such as 0.01."""
    precisions = (10.0**-digits for digits in range(7) if np.allclose(values, values.round(digits), 0, 1e-9))
    return next(precisions, 1e-6)
