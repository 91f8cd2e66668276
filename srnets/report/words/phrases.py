"""This module formats numbers, lengths of time and dates for the sentences and tables of a report.

An Estimate is a forecast value with the lower and upper bounds of its interval. A history is the recorded
failures of one project or release, from time 0 to the end of observation. Its `week` is the length of a week
in its unit of time, or None if its times do not correspond to dates.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

from srnets.answers.futures.estimates import Estimate
from srnets.history import UNIT_LENGTHS, FailureHistory

# If the history is shorter than this, dates are printed with the time of day, because the date alone would be
# too coarse. The value was set by hand.
_SHORT_HISTORY = timedelta(days=5)


def number(value: float, digits: int = 2) -> str:
    """Return a number with `digits` significant digits, but keep all the digits before the decimal point.

    For example, with two digits 0.1234 gives "0.12" and 1234.5678 gives "1,235". Very large and very small
    numbers are written with an exponent.
    """
    if abs(value) >= 1e12 or 0 < abs(value) < 1e-7:
        return f"{value:.{digits}g}"
    if value == 0 or abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{value:,.{digits - 1 - math.floor(math.log10(abs(value)))}f}".rstrip("0").rstrip(".")


def unrounded_number(value: float) -> str:
    """Format a number that the user gave. Eight significant digits are kept, so that it is not rounded."""
    return number(value, 8)


def four_digits(value: float) -> str:
    """Format a length of time with four significant digits, where the usual two would visibly round it."""
    return number(value, 4)


def count(value: float) -> str:
    """Format an expected count of bugs, with one decimal if it is under ten."""
    return number(round(value, 1))


def whole(value: float) -> str:
    """Return the nearest whole number, with commas between thousands."""
    return number(round(value))


def odds(value: float) -> str:
    """Format the probability of meeting a release criterion, in whole per cent.

    It is rounded down, so that 79.9% does not appear to reach a required 80%.
    """
    return (
        "under 1%" if value < 0.01 else "over 99%" if value > 0.99 else f"{math.floor(100 * value + 1e-9)}%"
    )


def chance(value: float) -> str:
    """Format a probability in per cent, without ever rounding it to 0% or 100%."""
    if not 0.001 <= value <= 0.999:
        return "under 0.1%" if value < 0.5 else "over 99.9%"
    return f"{value:.0%}" if 0.01 <= value <= 0.99 else f"{value:.1%}"


def counted(amount: str, noun: str) -> str:
    """Return an already formatted amount with its noun, such as "1 bug" or "2 bugs"."""
    return f"{amount} {noun}" if amount == "1" else f"{amount} {noun}s"


def listed(parts: list[str]) -> str:
    """Join the parts as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def interval(estimate: Estimate, format_bound: Callable[[float], str]) -> str:
    """Return the estimate's interval, such as "3 to 8" or "3 or more", or "" if it has none."""
    if math.isnan(estimate.lower) or math.isnan(estimate.upper):
        return ""
    if math.isinf(estimate.upper):
        return "" if math.isinf(estimate.lower) else f"{format_bound(estimate.lower)} or more"
    lower, upper = format_bound(estimate.lower), format_bound(estimate.upper)
    return lower if lower == upper else f"{lower} to {upper}"


def with_interval(estimate: Estimate) -> str:
    """Return a count with its interval, such as "5 [3 to 8]", or the count alone if there is no range."""
    bounds = interval(estimate, whole)
    return f"{whole(estimate.value)} [{bounds}]" if " to " in bounds else whole(estimate.value)


@dataclass(frozen=True)
class Table:
    """A Table is a table of text in a report.

    The first cell of each row is that row's label. The `title` is printed above the table, and the `note`
    below it.
    """

    headings: list[str]
    rows: list[list[str]]
    title: str = ""
    note: str = ""

    @classmethod
    def of(cls, rows: list[dict[str, str]]) -> "Table":
        """Build a table from rows that map each heading to a cell, and drop any wholly empty column."""
        headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
        return cls(headings, [[row[heading] for heading in headings] for row in rows])


@dataclass(frozen=True)
class Clock:
    """A Clock formats the times of one history, as dates if the history has dates.

    All arguments are in the history's unit of time. A `time` counts from the start of the history. A
    `horizon` counts from its end, which is the "now" of the forecast.
    """

    history: FailureHistory

    @property
    def dated(self) -> bool:
        """Whether the history's times correspond to dates, unlike hours of testing, for example."""
        return self.history.date_at(0) is not None

    @property
    def of_tracker(self) -> bool:
        """Whether the history has a date for each bug, as the data from a bug tracker does."""
        return self.dated and self.history.kind == "events"

    @property
    def noun(self) -> str:
        """The word for one counted item in the report: "bug" or "failure"."""
        return "bug" if self.of_tracker else "failure"

    def weekly(self, rate: float) -> str:
        """Convert a rate from the history's unit of time to a count per week, and format it."""
        return count(rate * (self.history.week or 1))

    @property
    def one_unit(self) -> str:
        """The unit of time in the singular, such as "day", or "unit of CPU time" if it is no known plural."""
        unit = self.history.unit
        is_known_plural = unit.rsplit(" ", 1)[-1].lower() in (
            *UNIT_LENGTHS,
            "units",
            "intervals",
            "runs",
            "periods",
        )
        return unit[:-1] if is_known_plural else f"unit of {unit}"

    def length(self, amount: float, format_number: Callable[[float], str] = number) -> str:
        """Return a length of time with its unit, such as "3 days".

        If the history is in days and has dates, less than a day is written in hours or minutes. If the
        history comes from a bug tracker, an exact number of weeks is written in weeks.
        """
        hours = amount * 24
        if self.history.unit == "days" and 0 < amount < 1 and self.dated:
            return counted(number(hours), "hour") if hours >= 1 else counted(number(60 * hours), "minute")
        weeks = amount / self.history.week if self.of_tracker and self.history.week else 0
        if 1 <= round(weeks, 6) < 1e6 and round(weeks, 6) % 1 == 0:
            return counted(whole(weeks), "week")
        text = format_number(amount)
        return f"1 {self.one_unit}" if text == "1" else f"{text} {self.history.unit}"

    def period(self, amount: float) -> str:
        """Return a length of time to follow "the next" or "the last": "week" instead of "1 week"."""
        return self.length(amount, four_digits).removeprefix("1 ")

    def roughly(self, amount: float) -> str:
        """Return a length of time rounded to whole days or, from two weeks on, to whole weeks."""
        days = max(7 * amount / (self.history.week or 1), 1)
        return counted(whole(days), "day") if days < 14 else counted(whole(days / 7), "week")

    def length_interval(self, estimate: Estimate) -> str:
        """Return the interval of an estimated length of time, such as "3 to 8 days".

        The history's unit is written only once if both bounds are in that unit.
        """
        text, unit_suffix = interval(estimate, self.length), f" {self.history.unit}"
        return text.replace(f"{unit_suffix} to ", " to ", 1) if text.endswith(unit_suffix) else text

    def date(self, time: float, begins: bool = False) -> str | None:
        """Return the date of a time, or None if the history has no dates.

        A time that is exactly midnight lies between two days. By default it is taken as the end of a period,
        and the earlier day is returned. Pass `begins=True` for the start of a period, to get the later day.
        """
        moment = self.history.date_at(time)
        if moment is None:
            return None
        if self.history.end * UNIT_LENGTHS[self.history.unit] < _SHORT_HISTORY:
            return f"{moment.day} {moment:%b %Y %H:%M}"
        # Going back one second moves a midnight into the earlier day.
        moment -= timedelta(seconds=0 if begins else 1)
        return f"{moment.day} {moment:%b %Y}"

    @property
    def now(self) -> str:
        """The end of the history, as a date or else as the length of time since the start."""
        return self.date(self.history.end) or self.length(self.history.end, unrounded_number)

    def by(self, horizon: float) -> str:
        """Return a deadline, such as "by 3 May 2026", or "within 40 hours" if there are no dates."""
        if horizon == 0:
            return "now"
        date = self.date(self.history.end + horizon)
        return f"by {date}" if date else f"within {self.length(horizon)}"

    def on(self, horizon: float) -> str:
        """Return a point in time, such as "on 3 May 2026", or "in 40 hours" if there are no dates."""
        date = self.date(self.history.end + horizon)
        return f"on {date}" if date else f"in {self.length(horizon, four_digits)}"

    def moment(self, horizon: float) -> str:
        """Return the date at a horizon, or a phrase such as "90 hours into testing" if there are no dates."""
        time = self.history.end + horizon
        return self.date(time) or f"{self.length(time, four_digits)} into testing"

    def ago(self, length: float) -> str:
        """Return when it was `length` before now: "a week ago", or a phrase such as "on 3 May 2026"."""
        return "a week ago" if length == self.history.week else f"on {self.moment(-length)}"

    def after(self, horizon: float) -> str:
        """Return a phrase such as "3 May 2026 (in 3 days)", or only "in 3 days" if there are no dates."""
        date = self.date(self.history.end + horizon)
        return f"{date} (in {self.length(horizon)})" if date else f"in {self.length(horizon)}"

    def between(self, horizon: Estimate) -> str:
        """Return the interval of an estimated horizon, such as "3 May 2026 to 9 May 2026".

        If the history has no dates, the bounds are written as lengths of time.
        """
        if not math.isfinite(horizon.lower):
            return ""
        first_date, last_date = (
            self.date(self.history.end + bound) for bound in (horizon.lower, horizon.upper)
        )
        if math.isinf(horizon.upper):
            return f"{first_date or self.length(horizon.lower)} or later" if horizon.lower else ""
        if first_date and last_date:
            return first_date if first_date == last_date else f"{first_date} to {last_date}"
        return self.length_interval(horizon)
