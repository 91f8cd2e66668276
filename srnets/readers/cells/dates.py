"""Dates in the spellings of trackers and spreadsheets.

A cell is split into its day and its time of day, and each distinct one is parsed once: that is what
makes a million rows quick. Moments are seconds since 1970, in UTC where the cell gives an offset.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import count, repeat

import numpy as np
from dateutil import parser

from srnets.errors import SrnetsError
from srnets.history import Array
from srnets.readers.cells.headings import (
    Role,
    plain,
    resolution_rank,
    role_of,
    says_date,
    says_found,
    says_prose,
    unit_in,
)
from srnets.readers.cells.month_names import english_month
from srnets.readers.cells.numerals import looks_like_number, numbers, rough_value
from srnets.readers.cells.table import Notes, Table, quoted

DAY = 86_400
EPOCH = datetime(1970, 1, 1)

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_CLOCK = re.compile(
    r"(?:^|[T\s])((\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(?:\s*([AaPp])\.? ?[Mm]\.?)?"
    r"\s*(?:Z|z|Uhr|[A-Z]{2,4}\b)?\s*(?:([-+])(\d\d?):?(\d\d)?)?(?:\s*\([^()]*\))?)"
)
_NUMERIC = re.compile(r"(\d{1,4})\s*[-/.年년]\s*(\d\d?)\s*[-/.月월]\s*(\d{1,4})[.日일]?")
_YEAR_MONTH = re.compile(r"(?P<y>(?:19|20)\d\d)[-/](?P<m>\d\d?)|(?P<m2>\d\d?)[-/](?P<y2>(?:19|20)\d\d)")
_ISO_WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)", re.IGNORECASE)
_HALVES = {
    word: half
    for half, words in (("AM", "午前 上午 오전 vorm. dop. fm"), ("PM", "午後 下午 오후 nachm. odp. em"))
    for word in words.split()
}
_HALF = "|".join(map(re.escape, _HALVES))
_FOREIGN_HALF = re.compile(rf"(?:({_HALF}) ?)?(\d\d?:\d\d(?::\d\d)?)(?(1)| ?({_HALF})$)")
# Numbers under a date's heading: their range, the seconds in one step, and the moment of zero.
_SERIALS = {
    "spreadsheet day numbers": (25_570, 73_000, DAY, -25_569 * DAY),
    "Unix seconds": (1e8, 5e9, 1, 0),
    "Unix milliseconds": (1e11, 5e12, 1e-3, 0),
}


def looks_like_date(cell: str) -> bool:
    if not 6 <= len(cell) <= 90:
        return False
    day = _split(cell.strip())[0]
    return not day.isdigit() and any(_day(day, order) is not None for order in _ORDERS)


def holds_dates(table: Table, column: int) -> bool:
    heading = table.headings[column]
    if says_prose(heading) or (role_of(heading) is Role.IDENTIFIER and "key" in plain(heading)):
        return False
    sample = table.sample(column)[:40]
    if sample and 2 * sum(map(looks_like_date, sample)) >= len(sample):
        return True
    calendar = role_of(heading) is Role.PERIOD and unit_in(heading) in ("days", "weeks", "months")
    named = calendar or says_date(heading) or says_found(heading) or resolution_rank(heading) is not None
    return named and _numeric_form(sample) is not None


@dataclass(frozen=True)
class DateColumn:
    """A column's moments, and the order of day and month that it settled."""

    column: int
    moments: Array
    order: str | None

    def spelled_alike(self, table: Table, column: int, decimal: str | None) -> Array:
        """Another column of the same export, NaN where it has no date. Days alone are placed at noon."""
        found = _parsed(table, column, self.order, decimal, Notes()).moments
        return found if np.nansum(found % DAY) else found + DAY / 2


def read_dates(table: Table, column: int, order: str | None, decimal: str | None) -> DateColumn:
    dates = _parsed(table, column, order, decimal, table.notes)
    if (wrong := np.isnan(dates.moments)).any():
        at = int(wrong.argmax())
        how = f" with the {_ORDERS[dates.order]}" if dates.order and _is_open(table.rows[at][column]) else ""
        raise table.refusal(
            at, column, f"is not a usable date{how}; correct it, or drop the row with --where"
        )
    return dates


def moments(table: Table, column: int, order: str | None, decimal: str | None) -> Array:
    return read_dates(table, column, order, decimal).moments


def written_days(table: Table, column: int, order: str | None) -> Array:
    """The midnight that begins each cell's day, whatever its time and zone; NaN where it has none."""
    rows = [[_split(cell)[0]] for cell in table.cells(column)]
    days = replace(table, headings=[table.headings[column]], rows=rows)
    return _parsed(days, 0, order, None, Notes()).moments // DAY * DAY


def seconds_of(moment: datetime) -> float:
    return (moment - EPOCH).total_seconds()


def date_of(seconds: float) -> datetime:
    return EPOCH + timedelta(seconds=float(seconds))


def oldest_first(found: Array) -> Array:
    """Row positions. Rows of one date keep their order, reversed if the file has the newest first."""
    return np.lexsort((np.arange(len(found)) * (-1 if found[0] > found[-1] else 1), found))


def given_date(text: str, flag: str, order: str | None, whole_day: bool = False) -> datetime:
    """An option's date. With `whole_day`, one that has no time of day means the end of that day."""
    day, clock = _split(date.today().isoformat() if text.casefold() == "today" else text)
    readings = {_day(day, one) for one in ([order] if order else ["dmy", "mdy"])} - {None}
    first, second = readings.pop() if len(readings) == 1 else None, _second(clock)
    if first is None or second is None or not -70 * 365 * DAY < first < 200 * 365 * DAY:
        raise SrnetsError(f"{flag} is {quoted(text)}; give a date such as 2025-06-30.")
    return EPOCH + timedelta(seconds=first + (DAY if whole_day and not clock else second))


def _parsed(table: Table, column: int, order: str | None, decimal: str | None, notes: Notes) -> DateColumn:
    if (form := _numeric_form(table.sample(column))) in _SERIALS:
        _, _, step, zero = _SERIALS[form]
        notes.form.append(f"dates given as {form}")
        filled = np.flatnonzero(list(map(looks_like_number, table.cells(column))))
        found = np.full(len(table), np.nan)
        found[filled] = np.round(numbers(table.take(filled), column, decimal) * step + zero)
    else:
        days, clocks, day_at, clock_at = _days_and_clocks(_with_time_of_day(table, column))
        if order is None and (order := _order(table, column, days, day_at)):
            notes.form.append(f"dates {_ORDERS[order]}")
        found = np.array([_day(day, order or "dmy") for day in days], dtype=float)[day_at]
        found += np.array(list(map(_second, clocks)), dtype=float)[clock_at]
        zoned = (_CLOCK.match(clock) for clock in clocks if "+" in clock or "-" in clock)
        if any(match and match[6] for match in zoned):
            notes.form.append("times in UTC")
    # Trackers write year 1, 1900, 9999 or the first second of 1970 for a date that they do not have.
    usable = (found > -20 * 366 * DAY) & (found < 200 * 365 * DAY) & (found != 0)
    return DateColumn(column, np.where(usable, found, np.nan), order)


def _with_time_of_day(table: Table, column: int) -> list[str]:
    """Logs keep the time of day in the next column."""
    cells, beside = table.cells(column), column + 1
    if beside in table.columns and plain(table.headings[beside]) in ("time", "zeit", "uhrzeit"):
        clocks = table.cells(beside)
        if ":" not in cells[0] and all(map(_CLOCK.fullmatch, clocks)):
            return [f"{day} {clock}" for day, clock in zip(cells, clocks, strict=True)]
    return cells


def _numeric_form(sample: list[str]) -> str | None:
    if not sample:
        return None
    if all(cell.isdigit() and _day(cell, "ymd") for cell in sample):
        return "compact"
    middle = np.median([rough_value(cell) for cell in sample])
    return next((form for form, (low, high, *_) in _SERIALS.items() if low <= middle <= high), None)


def _days_and_clocks(cells: list[str]) -> tuple[list[str], list[str], Array, Array]:
    """The distinct days and times of day, and each cell's place among them."""
    first = next(filter(None, cells), "")
    # An export cuts all its dates at the same sign, which is quicker than a search in each.
    for sign in " T":
        if _CLOCK.fullmatch(first.partition(sign)[2]):
            days, clocks, *_ = found = _numbered(map(str.partition, cells, repeat(sign)))
            if all(map(_CLOCK.fullmatch, filter(None, clocks))) and all(
                _split(day)[0] == day for day in days
            ):
                return found
    return _numbered((day, "", clock) for day, clock in map(_split, cells))


def _numbered(parts: Iterable[tuple[str, str, str]]) -> tuple[list[str], list[str], Array, Array]:
    days: dict[str, int] = defaultdict(count().__next__)
    clocks: dict[str, int] = defaultdict(count().__next__)
    both = np.array([days[day] << 32 | clocks[clock] for day, _, clock in parts], dtype=np.int64)
    return list(days), list(clocks), both >> 32, both & 0xFFFFFFFF


def _split(cell: str) -> tuple[str, str]:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
    if not cell.isascii() or cell.endswith((".", "m")):
        cell = _FOREIGN_HALF.sub(lambda match: f" {match[2]} {_HALVES[match[1] or match[3]]}", cell)
    clock = _CLOCK.search(cell)
    if clock is None:
        return cell, ""
    return f"{cell[: clock.start()]} {cell[clock.end() :]}".strip(" ,"), clock[1]


def _second(clock: str) -> float | None:
    match = _CLOCK.match(clock)
    if match is None:
        return 0.0
    _, hours, minutes, seconds, half, sign, zone_hours, zone_minutes = match.groups()
    if int(hours) > 24 or int(minutes) > 59:
        return None
    hour = int(hours) % 12 + 12 * (half in "Pp") if half and int(hours) <= 12 else int(hours)
    offset = (int(zone_hours) * 60 + int(zone_minutes or 0)) * (-1 if sign == "-" else 1) if sign else 0
    return (hour * 60 + int(minutes) - offset) * 60 + float((seconds or "0").replace(",", "."))


@lru_cache(maxsize=65_536)
def _day(text: str, order: str) -> float | None:
    with suppress(ValueError, OverflowError):
        return (_calendar_day(text, order) - EPOCH).total_seconds()
    return None


def _calendar_day(text: str, order: str) -> datetime:
    if match := _NUMERIC.fullmatch(text):
        part = dict(zip("ymd" if len(match[1]) == 4 else order, match.groups(), strict=True))
        if len(part["y"]) not in (2, 4):
            raise ValueError(text)
        year = int(part["y"])
        century = 0 if len(part["y"]) == 4 else 2000 if year < 69 else 1900
        return datetime(century + year, int(part["m"]), int(part["d"]))
    if match := _YEAR_MONTH.fullmatch(text):
        return datetime(int(match["y"] or match["y2"]), int(match["m"] or match["m2"]), 1)
    if match := _ISO_WEEK.fullmatch(text):
        return datetime.fromisocalendar(int(match[1]), int(match[2]), 1)
    if re.fullmatch(r"(19|20)\d{6}", text):
        return datetime.strptime(text, "%Y%m%d")
    words = [word for word in plain(text).split() if word not in ("de", "г")]
    numerals = [word for word in words if word[0].isdigit()]
    # Most texts are turned away here, before the names of the months are loaded.
    has_year = len(numerals) > 1 or (len(words) == 2 and re.search(r"\b(19|20)\d\d\b", text))
    english = english_month(words) if has_year and len(words) <= 6 else None
    if english is None:
        raise ValueError(text)
    found = parser.parse(
        " ".join(english), default=datetime(4, 1, 1), yearfirst=order == "ymd", ignoretz=True
    )
    if found.year == 4:
        raise ValueError(f"{text} has no year")
    return found


def _is_open(cell: str) -> bool:
    """Whether the order of its parts is not plain to see."""
    match = _NUMERIC.match(cell.strip())
    return bool(match and len(match[1]) < 4)


def _order(table: Table, column: int, days: list[str], day_at: Array) -> str | None:
    open_days = list(filter(_is_open, days))
    if not open_days:
        return None
    orders = _best_orders(open_days)
    if len(orders) > 1:
        # An export spells all its dates alike, so another column may settle it.
        others = [
            _split(cell)[0] for at in table.columns if holds_dates(table, at) for cell in table.sample(at)
        ]
        orders = _best_orders(open_days + list(filter(_is_open, others)))
    if orders == ["dmy", "mdy"] and all("." in day for day in open_days):
        orders = ["dmy"]
    for day in open_days:
        if len({_day(day, order) for order in orders}) > 1:
            readings = " or ".join(_ORDERS[order] for order in orders)
            flags = " or ".join(f"--date-order {order}" for order in orders)
            at = int((day_at == days.index(day)).argmax())
            raise table.refusal(at, column, f"may be {readings}; say which with {flags}")
    return orders[0]


def _best_orders(days: list[str]) -> list[str]:
    """The orders that read the most days."""
    read = {order: [found for day in days if (found := _day(day, order)) is not None] for order in _ORDERS}
    most = max(map(len, read.values()))
    orders = [order for order in _ORDERS if len(read[order]) == most]
    if "ymd" in orders[1:]:
        # Any 14/03/25 can be read as 2014-03-25. That is a rival only if it draws the dates closer together.
        span = {order: np.ptp(read[order] or [0]) for order in orders}
        if span["ymd"] >= min(span[order] for order in orders[:-1]):
            orders.pop()
    return orders
