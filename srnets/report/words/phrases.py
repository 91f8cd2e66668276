"""Numbers, lengths of time and dates as a reader writes them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

from srnets.answers.futures.sampled import Estimate
from srnets.history import UNIT_LENGTHS, FailureHistory

_SHORT_HISTORY = timedelta(days=5)


def number(value: float, digits: int = 2) -> str:
    """Whole from ten up, and a few significant digits below; a forecast knows no more."""
    if abs(value) >= 1e12 or 0 < abs(value) < 1e-7:
        return f"{value:.{digits}g}"
    if value == 0 or abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{value:,.{digits - 1 - math.floor(math.log10(abs(value)))}f}".rstrip("0").rstrip(".")


def given(value: float) -> str:
    """A number that the user chose, not rounded."""
    return number(value, 8)


def short(value: float) -> str:
    """A length that the user may have chosen, or that may follow from a date."""
    return number(value, 4)


def count(value: float) -> str:
    return number(round(value, 1))


def whole(value: float) -> str:
    return number(round(value))


def odds(value: float) -> str:
    """The chance of meeting a target, which is not known to a tenth of a per cent."""
    return (
        "under 1%" if value < 0.01 else "over 99%" if value > 0.99 else f"{math.floor(100 * value + 1e-9)}%"
    )


def chance(value: float) -> str:
    """Never rounded to a certainty."""
    if not 0.001 <= value <= 0.999:
        return "under 0.1%" if value < 0.5 else "over 99.9%"
    return f"{value:.0%}" if 0.01 <= value <= 0.99 else f"{value:.1%}"


def counted(amount: str, noun: str) -> str:
    return f"{amount} {noun}" if amount == "1" else f"{amount} {noun}s"


def listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def interval(estimate: Estimate, spell: Callable[[float], str]) -> str:
    if math.isnan(estimate.lower) or math.isnan(estimate.upper):
        return ""
    if math.isinf(estimate.upper):
        return "" if math.isinf(estimate.lower) else f"{spell(estimate.lower)} or more"
    lower, upper = spell(estimate.lower), spell(estimate.upper)
    return lower if lower == upper else f"{lower} to {upper}"


def with_interval(estimate: Estimate) -> str:
    span = interval(estimate, whole)
    return f"{whole(estimate.value)} [{span}]" if " to " in span else whole(estimate.value)


@dataclass(frozen=True)
class Table:
    headings: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Clock:
    """Words for times on one history's clock."""

    history: FailureHistory

    @property
    def dated(self) -> bool:
        return self.history.date_at(0) is not None

    @property
    def of_tracker(self) -> bool:
        """Whether these are dated bugs, told in a lead's words, and not a test campaign's failures."""
        return self.dated and self.history.kind == "events"

    @property
    def noun(self) -> str:
        return "bug" if self.of_tracker else "failure"

    def weekly(self, rate: float) -> str:
        """A rate per unit of time, as so many a week."""
        return count(rate * (self.history.week or 1))

    @property
    def one_unit(self) -> str:
        unit = self.history.unit
        known = unit.rsplit(" ", 1)[-1].lower() in (*UNIT_LENGTHS, "units", "intervals", "runs", "periods")
        return unit[:-1] if known else f"unit of {unit}"

    def length(self, amount: float, spell: Callable[[float], str] = number) -> str:
        hours = amount * 24
        if self.history.unit == "days" and 0 < amount < 1 and self.dated:
            return counted(number(hours), "hour") if hours >= 1 else counted(number(60 * hours), "minute")
        weeks = amount / self.history.week if self.of_tracker and self.history.week else 0
        if 1 <= round(weeks, 6) < 1e6 and round(weeks, 6) % 1 == 0:
            return counted(whole(weeks), "week")
        text = spell(amount)
        return f"1 {self.one_unit}" if text == "1" else f"{text} {self.history.unit}"

    def stretch(self, amount: float) -> str:
        """A length to follow "the next" or "the last"."""
        return self.length(amount, short).removeprefix("1 ")

    def roughly(self, amount: float) -> str:
        """A length on the calendar, in whole days or weeks."""
        days = max(7 * amount / (self.history.week or 1), 1)
        return counted(whole(days), "day") if days < 14 else counted(whole(days / 7), "week")

    def lengths(self, estimate: Estimate) -> str:
        """The interval of a length, which names its unit once if both ends share it."""
        words, unit = interval(estimate, self.length), f" {self.history.unit}"
        return words.replace(f"{unit} to ", " to ", 1) if words.endswith(unit) else words

    def date(self, time: float, begins: bool = False) -> str | None:
        moment = self.history.date_at(time)
        if moment is None:
            return None
        if self.history.end * UNIT_LENGTHS[self.history.unit] < _SHORT_HISTORY:
            return f"{moment.day} {moment:%b %Y %H:%M}"
        # A stretch that ends at midnight ends with the day before.
        moment -= timedelta(seconds=0 if begins else 1)
        return f"{moment.day} {moment:%b %Y}"

    @property
    def now(self) -> str:
        return self.date(self.history.end) or self.length(self.history.end, given)

    def by(self, wait: float) -> str:
        if wait == 0:
            return "now"
        date = self.date(self.history.end + wait)
        return f"by {date}" if date else f"within {self.length(wait)}"

    def on(self, wait: float) -> str:
        date = self.date(self.history.end + wait)
        return f"on {date}" if date else f"in {self.length(wait, short)}"

    def moment(self, wait: float) -> str:
        """Its date, or else its time on the clock."""
        time = self.history.end + wait
        return self.date(time) or f"{self.length(time, short)} into testing"

    def after(self, wait: float) -> str:
        """A wait, with its date where there is a calendar."""
        date = self.date(self.history.end + wait)
        return f"{date} (in {self.length(wait)})" if date else f"in {self.length(wait)}"

    def between(self, wait: Estimate) -> str:
        """The interval of a wait."""
        if not math.isfinite(wait.lower):
            return ""
        first, last = (self.date(self.history.end + end) for end in (wait.lower, wait.upper))
        if math.isinf(wait.upper):
            return f"{first or self.length(wait.lower)} or later" if wait.lower else ""
        if first and last:
            return first if first == last else f"{first} to {last}"
        return self.lengths(wait)
