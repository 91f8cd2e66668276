"""This module defines a table's Layout, which says which columns contain the times and the failure counts.

`choose_roles.py` works out the Layout of a user's table, and the modules in `readers/rows` use it to turn the
table into a failure history. A row of the table is either one failure, or one interval of time with a count
of failures.
"""

from dataclasses import dataclass, field


@dataclass
class Layout:
    """A Layout gives the index of the column that contains each quantity, or None if no column does.

    Attributes:
        date: The column with the date of each bug or interval.
        time: The column with the time since the start of observation.
        step: The column with the time since the previous failure, or with the length of each interval.
        count: The column with the number of new failures in each interval.
        total: The column with the running total of failures.
        indicator: In files for the pysrat package, the column that says whether a failure came at the very
            end of the interval.
        interval_number: In files for the CASRE tool, the column with the interval's number. Several rows may
            have the same number.
        time_names_periods: Whether the `time` column contains the numbers or names of periods, such as
            "Sprint 3", rather than amounts of time.
        covariates: In a table of failure counts, the columns with further measures of each interval, such as
            hours of testing.
    """

    date: int | None = None
    time: int | None = None
    step: int | None = None
    count: int | None = None
    total: int | None = None
    indicator: int | None = None
    interval_number: int | None = None
    time_names_periods: bool = False
    covariates: list[int] = field(default_factory=list)

    @property
    def has_counts(self) -> bool:
        """Whether the failures are given as counts or running totals."""
        return self.count is not None or self.total is not None

    @property
    def on_calendar(self) -> bool:
        """Whether the dates are the only measure of time."""
        return self.date is not None and self.time is None and self.step is None

    @property
    def is_bug_log(self) -> bool:
        """Whether each row is one bug with the date on which it was found."""
        return self.on_calendar and not self.has_counts


def two_uses_message(column_label: str, use: str, other_use: str) -> str:
    """Return the error message for a column that has two uses, such as --time-column and --count-column."""
    return f"{column_label} cannot be used for both {use} and {other_use}; name a separate column for each."
