"""This module finds the date within a line of text, such as a changelog's heading or a line of `git log`."""

import re
from datetime import UTC, datetime

from srnets.readers.cells.calendar_names import english_month
from srnets.readers.cells.words import plain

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
# The first pattern that matches wins. Dotted dates come late, because 2024.1.15 may be a version, and a month
# without a day comes last. No pattern may begin or end inside a longer name such as "nightly-2024-01-15".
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
        r"(?P<unix>1\d{9})",
        r"(?:19|20)\d\d\.[01]\d\.[0-3]\d",
        r"(?:19|20)\d\d[01]\d[0-3]\d",
        rf"{_ENGLISH_MONTH}[., ]+{_YEAR}",
        r"(?:19|20)\d\d[-/][01]\d",
    )
)


def split_off_dates(line: str) -> tuple[list[str], str]:
    """Return the line's dates, each as a cell that the date parser reads, and the rest of the line."""
    line = _WEEKDAY.sub(" ", _TIME_OF_DAY.sub(" ", line))
    for pattern in _PATTERNS:
        found = [(match, cell) for match in pattern.finditer(line) if (cell := _as_cell(match))]
        if found:
            for match, _ in reversed(found):
                line = f"{line[: match.start()]} {line[match.end() :]}"
            return [cell for _, cell in found], line
    return [], line


def _as_cell(match: re.Match[str]) -> str | None:
    """Return the matched date as text for the date parser, or None if its word for the month is no month."""
    parts = match.groupdict()
    if parts.get("unix"):
        return f"{datetime.fromtimestamp(int(parts['unix']), UTC):%Y-%m-%d}"
    if "month" not in parts:
        return match[0]
    if english_month([plain(parts["month"])]) is None:
        return None
    return " ".join(filter(None, [parts.get("day"), parts["month"], parts["year"]]))
