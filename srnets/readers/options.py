"""This module defines the options for reading a file.

The fields of ReadOptions are the one list behind the flags, the keywords and conf/data/file.yaml.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from srnets.errors import require, require_choice


def _option(placeholder: str, purpose: str, choices: tuple[str, ...] = ()) -> Any:
    return field(default=None, metadata={"placeholder": placeholder, "help": purpose, "choices": choices})


@dataclass(frozen=True)
class ReadOptions:
    """ReadOptions holds the user's options, as text. Each field's metadata holds the help for its flag."""

    date_column: str | None = _option("COLUMN", "the date of each bug or interval")
    time_column: str | None = _option("COLUMN", "time since the start: failure times, or interval ends")
    gap_column: str | None = _option("COLUMN", "time between failures; beside counts, interval lengths")
    count_column: str | None = _option("COLUMN", "new failures in each interval")
    total_column: str | None = _option("COLUMN", "the running total of failures")
    effort_column: str | None = _option("COLUMN", "the effort spent in each row, to use as the clock")
    fixed_column: str | None = _option(
        "COLUMN", "the date on which each bug was resolved, or the corrections in each interval; or none"
    )
    where: tuple[str, ...] = field(
        default=(),
        metadata={"placeholder": "TEST", "help": "keep rows with COLUMN=A,B or COLUMN!=A,B; may be repeated"},
    )
    all_rows: bool = field(default=False, metadata={"help": "count every row of an export, not only bugs"})
    releases: str | None = _option(
        "PATH", "release dates: a table, a changelog, a list of tags or a git repository"
    )
    start: str | None = _option("DATE", "the date on which observation began")
    end: str | None = _option("WHEN", "the end of observation: a date, 'today', or a time in the file's unit")
    bin: str | None = _option("WIDTH", "count failures per interval: day, week, '2 weeks' or a number")
    unit: str | None = _option("NAME", "the unit of time, such as hours")
    sheet: str | None = _option("SHEET", "the name or number of a workbook's sheet")
    table: str | None = _option("NUMBER", "which table of a text file that prints several")
    date_order: str | None = _option(
        "ORDER", "dmy, mdy or ymd, for dates like 01/02/03", ("dmy", "mdy", "ymd")
    )
    decimal: str | None = _option("MARK", "point or comma, for numbers like 1,234", ("point", "comma"))
    separator: str | None = _option("MARK", "what separates cells: one character, or tab, space or comma")
    encoding: str | None = _option("NAME", "the text encoding, such as cp1251")

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> ReadOptions:
        """Validate keywords, and turn their values into text as on the command line. None means not given."""
        known = {option.name: option for option in fields(cls)}
        given: dict[str, Any] = {}
        for name, value in keywords.items():
            require(name in known, f"there is no read option {name!r}; choose from {', '.join(known)}.")
            if value is None:
                continue
            if name == "where":
                given[name] = _conditions(value)
            elif name == "all_rows":
                require(isinstance(value, bool), f"all_rows is {value!r}; give true or false.")
                given[name] = value
            elif name == "separator":
                given[name] = _separator(str(value))
            else:
                given[name] = str(value).strip()
                if choices := known[name].metadata["choices"]:
                    require_choice(flag(name), given[name], choices)
        for rivals in (("count_column", "total_column"), ("time_column", "gap_column", "effort_column")):
            clash = [flag(name) for name in rivals if name in given]
            require(len(clash) < 2, f"{' and '.join(clash)} exclude each other; give one of them.")
        return cls(**given)


def flag(name: str) -> str:
    """Return the flag for an option's name, such as "--date-order" for "date_order"."""
    return "--" + name.replace("_", "-")


def with_other_spellings(message: str) -> str:
    """Add to a message how Python and Hydra spell the first flag that it names."""
    names = {flag(option.name): option.name for option in fields(ReadOptions)}
    for word in re.findall(r"--[a-z-]+", message):
        if word in names:
            return f"{message} ({word} is {names[word]}= in Python and data.{names[word]}= in training.)"
    return message


def _separator(text: str) -> str:
    names = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "bar": "|", "pipe": "|"}
    mark = names.get(text.casefold(), text)
    require(
        len(mark) == 1 and mark not in '"\r\n\0' and not mark.isalnum(),
        f"--separator is {text!r}; give one sign such as ';', or tab, space or comma.",
    )
    return mark


def _conditions(value: Any) -> tuple[str, ...]:
    """Return `where` as conditions in text, whether it is one text, several, or a mapping of columns."""
    if isinstance(value, Mapping):
        return tuple(f"{column}={','.join(_conditions(wanted))}" for column, wanted in value.items())
    several = isinstance(value, Iterable) and not isinstance(value, str)
    return tuple(map(str, value)) if several else (str(value),)
