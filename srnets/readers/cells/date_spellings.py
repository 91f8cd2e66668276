"""This module parses the text of one date, in the many formats that bug trackers and spreadsheets write.

dates.py calls it for each cell of a date column. `split_date` separates the day from the time of day, and
`parse_day` and `seconds_from_midnight` then convert the two parts to seconds.
"""

import re
import unicodedata
from contextlib import suppress
from datetime import datetime
from functools import lru_cache

from dateutil import parser

from srnets.readers.cells.calendar_names import is_weekday, with_english_month
from srnets.readers.cells.words import normalised

DAY = 86_400  # seconds
EPOCH = datetime(1970, 1, 1)

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# This matches a time of day, such as "2:30:15 PM +01:00". The groups are the whole time, the hours, minutes
# and seconds, the A or P of AM or PM, and the sign, hours and minutes of the offset from UTC. The name of a
# time zone is matched but ignored.
TIME_OF_DAY = re.compile(
    r"(?:^|[T\s])((\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(?:\s*([AaPp])\.? ?[Mm]\.?)?"
    r"\s*(?:Z|z|Uhr|[A-Z]{2,4}\b)?\s*(?:([-+])(\d\d?):?(\d\d)?)?(?:\s*\([^()]*\))?)"
)
# This matches three numbers, as in "2024-03-04", "4.3.24" or "2024年3月4日".
_NUMERIC_DATE = re.compile(r"(\d{1,4})\s*[-/.年년]\s*(\d\d?)\s*[-/.月월]\s*(\d{1,4})[.日일]?")
_YEAR_MONTH = re.compile(r"(?P<y>(?:19|20)\d\d)[-/](?P<m>\d\d?)|(?P<m2>\d\d?)[-/](?P<y2>(?:19|20)\d\d)")
_WORD = r"[^\W\d_]+(?:-[^\W\d_]+)?"
# This matches a date with a word before or after it that may be a weekday, as in "Mon, 4 Mar 2024" or
# "2024-03-04 (Mon)".
_DATE_WITH_WEEKDAY = re.compile(
    rf"(?P<word_before>{_WORD})[.,]*\s+(?P<date_after>.*\d.*)"
    rf"|(?P<date_before>.*[\d日일.])\s*\(?(?P<word_after>{_WORD})\.?\)?"
)
_ISO_WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)", re.IGNORECASE)
_AM_PM_BY_FOREIGN_WORD = {
    word: am_or_pm
    for am_or_pm, words in (("AM", "午前 上午 오전 vorm. dop. fm"), ("PM", "午後 下午 오후 nachm. odp. em"))
    for word in words.split()
}
_FOREIGN_AM_PM = "|".join(map(re.escape, _AM_PM_BY_FOREIGN_WORD))
# This matches a time (group 2) with a foreign word for AM or PM either before it (group 1) or after it (group
# 3).
_TIME_WITH_FOREIGN_AM_PM = re.compile(
    rf"(?:({_FOREIGN_AM_PM}) ?)?(\d\d?:\d\d(?::\d\d)?)(?(1)| ?({_FOREIGN_AM_PM})$)"
)


def looks_like_date(cell: str) -> bool:
    """Return whether the cell is a valid date in at least one order of day, month and year.

    A cell of digits alone, such as "20240304", does not count as a date here.
    """
    # Reject quickly what is shorter than "1/2/03", or far longer than any date with its time and time zone.
    if not 6 <= len(cell) <= 90:
        return False
    day = split_date(cell.strip())[0]
    return not day.isdigit() and any(parse_day(day, order) is not None for order in ORDERS)


def lacks_day(cell: str) -> bool:
    """Return whether the cell names only a month or a week, as "January 2025" and "2025-01" do."""
    is_month_name_and_year = len(re.findall(r"\d+", cell)) == 1 and looks_like_date(cell)
    return bool(is_month_name_and_year or _YEAR_MONTH.fullmatch(cell) or _ISO_WEEK.fullmatch(cell))


def split_date(cell: str) -> tuple[str, str]:
    """Split a cell into the text of its day and the text of its time of day, which may be empty."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
    # Rewrite a foreign word for AM or PM in English. The few such words in ASCII end in "." or "m", so this
    # test spares most cells the search.
    if not cell.isascii() or cell.endswith((".", "m")):
        cell = _TIME_WITH_FOREIGN_AM_PM.sub(
            lambda match: f" {match[2]} {_AM_PM_BY_FOREIGN_WORD[match[1] or match[3]]}", cell
        )
    time_match = TIME_OF_DAY.search(cell)
    if time_match is None:
        return cell, ""
    return f"{cell[: time_match.start()]} {cell[time_match.end() :]}".strip(" ,"), time_match[1]


def seconds_from_midnight(time_of_day: str) -> float | None:
    """Convert the text of a time of day to seconds after midnight, and subtract its offset from UTC.

    For example, "02:00+01:00" gives 3600. Return 0 for empty text, and None for an impossible time such as
    "25:00".
    """
    match = TIME_OF_DAY.match(time_of_day)
    if match is None:
        return 0.0
    _, hours, minutes, seconds, a_or_p, sign, zone_hours, zone_minutes = match.groups()
    if int(hours) > 24 or int(minutes) > 59:
        return None
    hour = int(hours) % 12 + 12 * (a_or_p in "Pp") if a_or_p and int(hours) <= 12 else int(hours)
    offset_minutes = (
        (int(zone_hours) * 60 + int(zone_minutes or 0)) * (-1 if sign == "-" else 1) if sign else 0
    )
    return (hour * 60 + int(minutes) - offset_minutes) * 60 + float((seconds or "0").replace(",", "."))


@lru_cache(maxsize=65_536)
def parse_day(text: str, order: str) -> float | None:
    """Return the midnight that begins a day, in seconds since 1970, or None if the text is not a date.

    `order` is "dmy", "mdy" or "ymd". It is used only if the text is ambiguous, as "01/02/03" is.
    """
    with suppress(ValueError, OverflowError):
        return (_calendar_day(text, order) - EPOCH).total_seconds()
    return None


def _without_weekday(text: str) -> str:
    """Return the text of a date without the name of its weekday.

    A word can be both a weekday and a month: 'mar' is Tuesday in Spanish but March in English. So a word is
    removed only if the remaining text is a complete date, which includes a month.
    """
    if match := _DATE_WITH_WEEKDAY.fullmatch(text):
        possible_weekday, date_text = (
            match["word_before"] or match["word_after"],
            match["date_after"] or match["date_before"],
        )
        words = normalised(date_text).split()
        # A short first word with a comma, like "Mon,", is taken for a weekday even in an unknown language.
        looks_abbreviated = len(possible_weekday) < 4 and text.startswith(f"{possible_weekday},")
        # In Japanese, Java writes the month as a bare number: '月, 4 3 2024' is Monday, 4 March 2024. Rewrite
        # such a date as year-month-day.
        if match["word_before"] and (parts := re.fullmatch(r"(\d\d?) (\d\d?) (\d{4})", date_text)):
            date_text = "-".join(parts.groups()[::-1])
        has_day_and_year = sum(word[0].isdigit() for word in words) > 1
        # `with_english_month` returns None if no word names a month.
        if (_NUMERIC_DATE.fullmatch(date_text) or (has_day_and_year and with_english_month(words))) and (
            looks_abbreviated or is_weekday(normalised(possible_weekday))
        ):
            return date_text
    return text


def _calendar_day(text: str, order: str) -> datetime:
    """Return the day that the text names, or raise ValueError."""
    text = _without_weekday(text)
    if match := _NUMERIC_DATE.fullmatch(text):
        digits_by_field = dict(zip("ymd" if len(match[1]) == 4 else order, match.groups(), strict=True))
        if len(digits_by_field["y"]) not in (2, 4):
            raise ValueError(text)
        year = int(digits_by_field["y"])
        # As in `strptime`, the two-digit years 00 to 68 are in the 2000s, and 69 to 99 are in the 1900s.
        century = 0 if len(digits_by_field["y"]) == 4 else 2000 if year < 69 else 1900
        return datetime(century + year, int(digits_by_field["m"]), int(digits_by_field["d"]))
    if match := _YEAR_MONTH.fullmatch(text):
        return datetime(int(match["y"] or match["y2"]), int(match["m"] or match["m2"]), 1)
    if match := _ISO_WEEK.fullmatch(text):
        return datetime.fromisocalendar(int(match[1]), int(match[2]), 1)
    if re.fullmatch(r"(19|20)\d{6}", text):
        return datetime.strptime(text, "%Y%m%d")
    # The remaining formats name the month in words. Drop the Spanish or Portuguese "de" ("of") and the
    # Russian abbreviation of "year".
    words = [word for word in normalised(text).split() if word not in ("de", "г")]
    numerals = [word for word in words if word[0].isdigit()]
    # `with_english_month` translates the month into English, for which it must load the month names of other
    # languages. Most texts that are not dates have no year or too many words, so test for that first.
    has_year = len(numerals) > 1 or (len(words) == 2 and re.search(r"\b(19|20)\d\d\b", text))
    english_words = with_english_month(words) if has_year and len(words) <= 6 else None
    if english_words is None:
        raise ValueError(text)
    # dateutil fills in missing fields from the default. So the implausible year 4 shows that the text has no
    # year.
    day = parser.parse(
        " ".join(english_words), default=datetime(4, 1, 1), yearfirst=order == "ymd", ignoretz=True
    )
    if day.year == 4:
        raise ValueError(f"{text} has no year")
    return day


def has_ambiguous_order(cell: str) -> bool:
    """Return whether the cell is a date such as 01/02/03, whose format does not show which part is which."""
    match = _NUMERIC_DATE.match(_without_weekday(split_date(cell.strip())[0]))
    return bool(match and len(match[1]) < 4)
