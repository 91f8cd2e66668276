"""This module defines the layout of a table, which says which column has which role."""

from dataclasses import dataclass, field


@dataclass
class Layout:
    """A Layout gives the index of the column that has each role, or None.

    Attributes:
        date: The date of each bug or interval.
        time: The time since the start.
        step: The gap since the last failure, or the length of each interval.
        count: The new failures in each interval.
        total: The running total of failures.
        indicator: In files for the pysrat package, whether a failure came at the very end of the interval.
        interval_number: In files for the CASRE tool, the interval's number, which several rows may share.
        periods: Whether `time` numbers or names periods, such as weeks, and does not measure time.
        covariates: The other numeric columns beside counts.
    """

    date: int | None = None
    time: int | None = None
    step: int | None = None
    count: int | None = None
    total: int | None = None
    indicator: int | None = None
    interval_number: int | None = None
    periods: bool = False
    covariates: list[int] = field(default_factory=list)

    @property
    def counted(self) -> bool:
        """This is true if the failures are given as counts or running totals."""
        return self.count is not None or self.total is not None

    @property
    def on_calendar(self) -> bool:
        """This is true if the dates are the only measure of time."""
        return self.date is not None and self.time is None and self.step is None

    @property
    def is_bug_log(self) -> bool:
        """This is true if each row is one bug with the date on which it was found."""
        return self.on_calendar and not self.counted
