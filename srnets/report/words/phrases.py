"""This module formats numbers, lengths of time and dates as a person would write them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

from srnets.answers.futures.estimates import Estimate
from srnets.history import UNIT_LENGTHS, FailureHistory

# A history shorter than this gets times of day with its dates.
_SHORT_HISTORY = timedelta(days=5)


def number(value: float, digits: int = 2) -> str:
    """Return a number with `digits` significant digits, but never round it beyond a whole number.

    Very large and very small numbers get an exponent.
    """
    if abs(value) >= 1e12 or 0 < abs(value) < 1e-7:
        return f"{value:.{digits}g}"
    if value == 0 or abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{value:,.{digits - 1 - math.floor(math.log10(abs(value)))}f}".rstrip("0").rstrip(".")


def given(value: float) -> str:
    """Return a number that the user chose, without rounding it."""
    return number(value, 8)


def short(value: float) -> str:
    """Return four significant digits, for a length that the user chose or that follows from a date."""
    return number(value, 4)


def count(value: float) -> str:
    """Return an expected count, with one decimal if it is under ten."""
    return number(round(value, 1))


def whole(value: float) -> str:
    """Return the nearest whole number, with commas between thousands."""
    return number(round(value))


def odds(value: float) -> str:
    """Return the chance of meeting a target in whole per cent, rounded down so that 79.9% is not 80%."""
    return (
        "under 1%" if value < 0.01 else "over 99%" if value > 0.99 else f"{math.floor(100 * value + 1e-9)}%"
    )


def chance(value: float) -> str:
    """Return a chance in per cent, which is never rounded to 0% or 100%."""
    if not 0.001 <= value <= 0.999:
        return "under 0.1%" if value < 0.5 else "over 99.9%"
    return f"{value:.0%}" if 0.01 <= value <= 0.99 else f"{value:.1%}"


def counted(amount: str, noun: str) -> str:
    """Return "1 bug" or "2 bugs"."""
    return f"{amount} {noun}" if amount == "1" else f"{amount} {noun}s"


def listed(parts: list[str]) -> str:
    """Return "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def interval(estimate: Estimate, spell: Callable[[float], str]) -> str:
    """Return "3 to 8" or "3 or more", or nothing if there is no interval."""
    if math.isnan(estimate.lower) or math.isnan(estimate.upper):
        return ""
    if math.isinf(estimate.upper):
        return "" if math.isinf(estimate.lower) else f"{spell(estimate.lower)} or more"
    lower, upper = spell(estimate.lower), spell(estimate.upper)
    return lower if lower == upper else f"{lower} to {upper}"


def with_interval(estimate: Estimate) -> str:
    """Return "5 [3 to 8]"."""
    span = interval(estimate, whole)
    return f"{whole(estimate.value)} [{span}]" if " to " in span else whole(estimate.value)


@dataclass(frozen=True)
class Table:
    """A Table holds cells of text. The first cell names its row, and the `note` stands below the table."""

    headings: list[str]
    rows: list[list[str]]
    title: str = ""
    note: str = ""

    @classmethod
    def of(cls, rows: list[dict[str, str]]) -> "Table":
        """Return the table of rows that are keyed by heading, without the columns that are all empty."""
        headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
        return cls(headings, [[row[heading] for heading in headings] for row in rows])


@dataclass(frozen=True)
class Clock:
    """A Clock formats the times of one history. A horizon is a length of time after the history's end."""

    history: FailureHistory

    @property
    def dated(self) -> bool:
        return self.history.date_at(0) is not None

    @property
    def of_tracker(self) -> bool:
        """Whether the history is a tracker's dated bugs, and not a test campaign's failures."""
        return self.dated and self.history.kind == "events"

    @property
    def noun(self) -> str:
        return "bug" if self.of_tracker else "failure"

    def weekly(self, rate: float) -> str:
        """Return a rate per unit of time as a number per week."""
        return count(rate * (self.history.week or 1))

    @property
    def one_unit(self) -> str:
        """The unit of time in the singular."""
        unit = self.history.unit
        known = unit.rsplit(" ", 1)[-1].lower() in (*UNIT_LENGTHS, "units", "intervals", "runs", "periods")
        return unit[:-1] if known else f"unit of {unit}"

    def length(self, amount: float, spell: Callable[[float], str] = number) -> str:
        """Return a length with its unit. On a calendar, that may be minutes, hours or whole weeks."""
        hours = amount * 24
        if self.history.unit == "days" and 0 < amount < 1 and self.dated:
            return counted(number(hours), "hour") if hours >= 1 else counted(number(60 * hours), "minute")
        weeks = amount / self.history.week if self.of_tracker and self.history.week else 0
        if 1 <= round(weeks, 6) < 1e6 and round(weeks, 6) % 1 == 0:
            return counted(whole(weeks), "week")
        text = spell(amount)
        return f"1 {self.one_unit}" if text == "1" else f"{text} {self.history.unit}"

    def period(self, amount: float) -> str:
        """Return a length to follow "the next" or "the last": "week", and not "1 week"."""
        return self.length(amount, short).removeprefix("1 ")

    def roughly(self, amount: float) -> str:
        """Return a length on the calendar in whole days or weeks."""
        days = max(7 * amount / (self.history.week or 1), 1)
        return counted(whole(days), "day") if days < 14 else counted(whole(days / 7), "week")

    def lengths(self, estimate: Estimate) -> str:
        """Return the interval of a length. It names its unit once if both ends share it."""
        words, unit = interval(estimate, self.length), f" {self.history.unit}"
        return words.replace(f"{unit} to ", " to ", 1) if words.endswith(unit) else words

    def date(self, time: float, begins: bool = False) -> str | None:
        """Return the date of a time, or None if the history has no dates.

        A midnight is given as the day that it ends, unless `begins` is true.
        """
        moment = self.history.date_at(time)
        if moment is None:
            return None
        if self.history.end * UNIT_LENGTHS[self.history.unit] < _SHORT_HISTORY:
            return f"{moment.day} {moment:%b %Y %H:%M}"
        # A period that ends at midnight ends with the day before.
        moment -= timedelta(seconds=0 if begins else 1)
        return f"{moment.day} {moment:%b %Y}"

    @property
    def now(self) -> str:
        return self.date(self.history.end) or self.length(self.history.end, given)

    def by(self, horizon: float) -> str:
        if horizon == 0:
            return "now"
        date = self.date(self.history.end + horizon)
        return f"by {date}" if date else f"within {self.length(horizon)}"

    def on(self, horizon: float) -> str:
        date = self.date(self.history.end + horizon)
        return f"on {date}" if date else f"in {self.length(horizon, short)}"

    def moment(self, horizon: float) -> str:
        """Return the date at a horizon or, without dates, the time since testing began."""
        time = self.history.end + horizon
        return self.date(time) or f"{self.length(time, short)} into testing"

    def ago(self, length: float) -> str:
        """Return "a week ago", or else the date that lies that far back."""
        return "a week ago" if length == self.history.week else f"on {self.moment(-length)}"

    def after(self, horizon: float) -> str:
        """Return "in 3 days", with the date where there is a calendar."""
        date = self.date(self.history.end + horizon)
        return f"{date} (in {self.length(horizon)})" if date else f"in {self.length(horizon)}"

    def between(self, wait: Estimate) -> str:
        """Return the interval of a waiting time, as dates where there is a calendar."""
        if not math.isfinite(wait.lower):
            return ""
        first, last = (self.date(self.history.end + end) for end in (wait.lower, wait.upper))
        if math.isinf(wait.upper):
            return f"{first or self.length(wait.lower)} or later" if wait.lower else ""
        if first and last:
            return first if first == last else f"{first} to {last}"
        return self.lengths(wait)
