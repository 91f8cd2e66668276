"""This module finds dates within a line of text, such as a changelog's heading or a line of `git log`.

release_lines.py uses it to read release dates from a file that is not a table. The dates are only extracted
here, as strings. They are parsed later, in the same way as the cells of a table.
"""

import re
from datetime import UTC, datetime

from srnets.readers.cells.calendar_names import with_english_month
from srnets.readers.cells.words import normalised

# This matches a time of day, such as "T09:30:00Z" or "9:30 PM EST", or an offset from UTC, such as "+0100".
# Times and weekdays are removed from a line before it is searched for dates.
_TIME_OF_DAY = re.compile(
    r"(?:(?<=\d)T|(?<![\w.]))\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?(?: ?(?:Z|[A-Z]{1,3}T|UTC)\b)?"
    r"|(?<![\w.])[-+]\d{4}\b|(?<=:\d\d)[-+]\d\d:?\d\d\b|(?<=\.\d{3})[-+]\d\d:?\d\d\b"
)
_WEEKDAY = re.compile(r"\b(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)(?:day|sday|nesday|rsday|urday)?\b,?")
_YEAR, _DAY, _MONTH = (
    r"(?P<year>(?:19|20)\d\d)",
    r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    r"(?P<month>[^\W\d_]{3,10})",
)
_ENGLISH_MONTH = r"(?P<month>(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6})"
# The first pattern that matches wins, so the least certain ones come last: 2024.01.15 may be a version
# number, and a month without a day may be part of a full date. The lookarounds keep a pattern from matching
# inside a longer name, such as "nightly-2024-01-15".
_PATTERNS = tuple(
    re.compile(rf"(?<![^\W_])(?<!\.)(?<!\w[-/_]){pattern}(?![^\W_]|[-.]\d)")
    for pattern in (
        r"(?:19|20)\d\d[-/]\d\d?[-/]\d\d?",
        rf"{_DAY}[-./ ]+(?:of |de )?{_MONTH}[-./, ]+(?:de )?{_YEAR}",
        rf"{_MONTH}[-. ]+{_DAY}[-, ]+{_YEAR}",
        rf"{_YEAR}[- ]{_MONTH}[- ]{_DAY}",
        r"\d\d?[-/]\d\d?[-/](?:19|20)\d\d|\d\d?/\d\d?/\d\d",
        r"\d\d?[-/][A-Za-z]{3}[-/]\d\d",
        r"\d{4} ?[年년] ?\d\d? ?[月월] ?\d\d? ?[日일]",
        r"\d\d?\.\d\d?\.(?:19|20)\d\d",
        r"(?P<unix>1\d{9})",  # This is a Unix time, in seconds since 1970.
        r"(?:19|20)\d\d\.[01]\d\.[0-3]\d",
        r"(?:19|20)\d\d[01]\d[0-3]\d",
        rf"{_ENGLISH_MONTH}[., ]+{_YEAR}",
        r"(?:19|20)\d\d[-/][01]\d",
    )
)


def split_off_dates(line: str) -> tuple[list[str], str]:
    """Return the dates in the line, each as a string that the date parser accepts, and the rest of the line.

    Only the dates that are written in the first matching format are returned.
    """
    line = _WEEKDAY.sub(" ", _TIME_OF_DAY.sub(" ", line))
    for pattern in _PATTERNS:
        matches_and_dates = [
            (match, date_text) for match in pattern.finditer(line) if (date_text := _date_text(match))
        ]
        if matches_and_dates:
            for match, _ in reversed(matches_and_dates):
                line = f"{line[: match.start()]} {line[match.end() :]}"
            return [date_text for _, date_text in matches_and_dates], line
    return [], line


def _date_text(match: re.Match[str]) -> str | None:
    """Return the matched date as a string that the date parser accepts.

    Return None if the word in the month's place is not the name of a month, as in "3 fixes 2024".
    """
    parts = match.groupdict()
    if parts.get("unix"):
        return f"{datetime.fromtimestamp(int(parts['unix']), UTC):%Y-%m-%d}"
    if "month" not in parts:
        return match[0]
    # `with_english_month` knows the months of several languages, and returns None for any other word.
    if with_english_month([normalised(parts["month"])]) is None:
        return None
    return " ".join(filter(None, [parts.get("day"), parts["month"], parts["year"]]))
