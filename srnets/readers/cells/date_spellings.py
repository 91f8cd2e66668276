"""This module parses one date, as trackers and spreadsheets spell it, into its day and its time of day.

In this file, a `clock` is the text of a time of day, and a `half` is AM or PM.
"""

import re
import unicodedata
from contextlib import suppress
from datetime import datetime
from functools import lru_cache

from dateutil import parser

from srnets.readers.cells.calendar_names import english_month, is_weekday
from srnets.readers.cells.words import plain

DAY = 86_400
EPOCH = datetime(1970, 1, 1)

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
CLOCK = re.compile(
    r"(?:^|[T\s])((\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(?:\s*([AaPp])\.? ?[Mm]\.?)?"
    r"\s*(?:Z|z|Uhr|[A-Z]{2,4}\b)?\s*(?:([-+])(\d\d?):?(\d\d)?)?(?:\s*\([^()]*\))?)"
)
_NUMERIC = re.compile(r"(\d{1,4})\s*[-/.年년]\s*(\d\d?)\s*[-/.月월]\s*(\d{1,4})[.日일]?")
_YEAR_MONTH = re.compile(r"(?P<y>(?:19|20)\d\d)[-/](?P<m>\d\d?)|(?P<m2>\d\d?)[-/](?P<y2>(?:19|20)\d\d)")
_NAME = r"[^\W\d_]+(?:-[^\W\d_]+)?"
_BESIDE_A_NAME = re.compile(
    rf"(?P<before>{_NAME})[.,]*\s+(?P<rest>.*\d.*)|(?P<date>.*[\d日일.])\s*\(?(?P<after>{_NAME})\.?\)?"
)
_ISO_WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)", re.IGNORECASE)
_HALVES = {
    word: half
    for half, words in (("AM", "午前 上午 오전 vorm. dop. fm"), ("PM", "午後 下午 오후 nachm. odp. em"))
    for word in words.split()
}
_HALF = "|".join(map(re.escape, _HALVES))
_FOREIGN_HALF = re.compile(rf"(?:({_HALF}) ?)?(\d\d?:\d\d(?::\d\d)?)(?(1)| ?({_HALF})$)")


def looks_like_date(cell: str) -> bool:
    """Return whether the cell is a date in some order of day, month and year. A bare number is not."""
    if not 6 <= len(cell) <= 90:
        return False
    day = split_date(cell.strip())[0]
    return not day.isdigit() and any(parse_day(day, order) is not None for order in ORDERS)


def lacks_day(cell: str) -> bool:
    """Return whether the cell names only a month or a week, as "January 2025" and "2025-01" do."""
    month_by_name = len(re.findall(r"\d+", cell)) == 1 and looks_like_date(cell)
    return bool(month_by_name or _YEAR_MONTH.fullmatch(cell) or _ISO_WEEK.fullmatch(cell))


def split_date(cell: str) -> tuple[str, str]:
    """Split a cell into the text of its day and the text of its time of day, which may be empty."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
    if not cell.isascii() or cell.endswith((".", "m")):
        cell = _FOREIGN_HALF.sub(lambda match: f" {match[2]} {_HALVES[match[1] or match[3]]}", cell)
    clock = CLOCK.search(cell)
    if clock is None:
        return cell, ""
    return f"{cell[: clock.start()]} {cell[clock.end() :]}".strip(" ,"), clock[1]


def seconds_from_midnight(clock: str) -> float | None:
    """Return the seconds from midnight UTC for a time of day: 0 if it is empty, and None if impossible."""
    match = CLOCK.match(clock)
    if match is None:
        return 0.0
    _, hours, minutes, seconds, half, sign, zone_hours, zone_minutes = match.groups()
    if int(hours) > 24 or int(minutes) > 59:
        return None
    hour = int(hours) % 12 + 12 * (half in "Pp") if half and int(hours) <= 12 else int(hours)
    offset = (int(zone_hours) * 60 + int(zone_minutes or 0)) * (-1 if sign == "-" else 1) if sign else 0
    return (hour * 60 + int(minutes) - offset) * 60 + float((seconds or "0").replace(",", "."))


@lru_cache(maxsize=65_536)
def parse_day(text: str, order: str) -> float | None:
    """Return the midnight that begins a day, in seconds since 1970, or None if the text is no day.

    `order` is "dmy", "mdy" or "ymd", and matters only where the text leaves it open.
    """
    with suppress(ValueError, OverflowError):
        return (_calendar_day(text, order) - EPOCH).total_seconds()
    return None


def _without_weekday(text: str) -> str:
    """Return the text without its weekday.

    'mar' is March in English but Tuesday in Spanish, so a name is taken for a weekday only if the rest has a
    month of its own.
    """
    if match := _BESIDE_A_NAME.fullmatch(text):
        name, rest = match["before"] or match["after"], match["rest"] or match["date"]
        words, abbreviated = plain(rest).split(), len(name) < 4 and text.startswith(f"{name},")
        # Java writes Japanese months as bare numbers, as in '月, 4 3 2024'. Rewrite that as year-month-day.
        if match["before"] and (parts := re.fullmatch(r"(\d\d?) (\d\d?) (\d{4})", rest)):
            rest = "-".join(parts.groups()[::-1])
        two_numbers = sum(word[0].isdigit() for word in words) > 1
        if (_NUMERIC.fullmatch(rest) or (two_numbers and english_month(words))) and (
            abbreviated or is_weekday(plain(name))
        ):
            return rest
    return text


def _calendar_day(text: str, order: str) -> datetime:
    """Return the day that the text names, or raise ValueError."""
    text = _without_weekday(text)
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
    # Most texts that are no dates fail this cheap test, which saves loading the names of the months.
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


def has_ambiguous_order(cell: str) -> bool:
    """Return whether the cell is a numeric date such as 01/02/03, which does not show its own order."""
    match = _NUMERIC.match(_without_weekday(split_date(cell.strip())[0]))
    return bool(match and len(match[1]) < 4)
