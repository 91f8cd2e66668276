"""This module defines the options that say how to read a user's file of failure data.

Each field of ReadOptions can be given in three ways: as a command-line flag (--date-order), as a keyword of
`srnets.read` (date_order=), or as a setting of conf/data/file.yaml, which the training scripts load with
Hydra (data.date_order=).
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from srnets.errors import require, require_choice


def _option(placeholder: str, help_text: str, choices: tuple[str, ...] = ()) -> Any:
    """Return an optional dataclass field. `placeholder` stands for the value in the output of --help."""
    return field(default=None, metadata={"placeholder": placeholder, "help": help_text, "choices": choices})


@dataclass(frozen=True)
class ReadOptions:
    """ReadOptions holds the user's options, mostly as text. Each field's metadata has its help text."""

    date_column: str | None = _option("COLUMN", "the date of each bug or interval")
    time_column: str | None = _option("COLUMN", "time since the start: failure times, or interval ends")
    gap_column: str | None = _option(
        "COLUMN", "the time between failures or, in a table of counts, the length of each interval"
    )
    count_column: str | None = _option("COLUMN", "new failures in each interval")
    total_column: str | None = _option("COLUMN", "the running total of failures")
    effort_column: str | None = _option(
        "COLUMN", "the test effort spent in each row, to use as the measure of time"
    )
    fixed_column: str | None = _option(
        "COLUMN",
        "the date on which each bug was resolved, or the number of bugs fixed in each interval; "
        "give none to ignore fixes",
    )
    where: tuple[str, ...] = field(
        default=(),
        metadata={
            "placeholder": "TEST",
            "help": "keep only the rows that match COLUMN=A,B (A or B) or COLUMN!=A,B (neither); "
            "may be repeated",
        },
    )
    all_rows: bool = field(
        default=False, metadata={"help": "count every issue in the file, not only the bugs"}
    )
    releases: str | None = _option(
        "PATH", "release dates: a table, a changelog, a list of tags or a git repository"
    )
    start: str | None = _option("DATE", "the date on which observation began")
    end: str | None = _option("WHEN", "the end of observation: a date, 'today', or a time in the file's unit")
    bin: str | None = _option("WIDTH", "count failures per interval: day, week, '2 weeks' or a number")
    unit: str | None = _option("NAME", "the unit of time, such as hours")
    sheet: str | None = _option("SHEET", "the name or number of a workbook's sheet")
    table: str | None = _option("NUMBER", "which table to read, if the file has several")
    date_order: str | None = _option(
        "ORDER", "dmy, mdy or ymd, for dates like 01/02/03", ("dmy", "mdy", "ymd")
    )
    decimal: str | None = _option("MARK", "point or comma, for numbers like 1,234", ("point", "comma"))
    separator: str | None = _option("MARK", "what separates cells: one character, or tab, space or comma")
    encoding: str | None = _option("NAME", "the text encoding, such as cp1251")

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> ReadOptions:
        """Validate keyword arguments, and return them as ReadOptions.

        Values are converted to text, as if they came from the command line. A value of None is ignored.
        """
        field_by_name = {option.name: option for option in fields(cls)}
        parsed_values: dict[str, Any] = {}
        for name, value in keywords.items():
            require(
                name in field_by_name,
                f"there is no read option {name!r}; choose from {', '.join(field_by_name)}.",
            )
            if value is None:
                continue
            if name == "where":
                parsed_values[name] = _conditions(value)
            elif name == "all_rows":
                require(isinstance(value, bool), f"all_rows is {value!r}; give true or false.")
                parsed_values[name] = value
            elif name == "separator":
                parsed_values[name] = _separator(str(value))
            else:
                parsed_values[name] = str(value).strip()
                if choices := field_by_name[name].metadata["choices"]:
                    require_choice(flag(name), parsed_values[name], choices)
        for exclusive_options in (
            ("count_column", "total_column"),
            ("time_column", "gap_column", "effort_column"),
        ):
            given_flags = [flag(name) for name in exclusive_options if name in parsed_values]
            require(
                len(given_flags) < 2, f"{' and '.join(given_flags)} exclude each other; give one of them."
            )
        return cls(**parsed_values)


def flag(name: str) -> str:
    """Return the flag for an option's name, such as "--date-order" for "date_order"."""
    return "--" + name.replace("_", "-")


def with_python_and_config_names(message: str) -> str:
    """Append to an error message how to give its first read option from Python and from a Hydra config.

    Messages name options by their command-line flags, which a user of Python or of the training scripts
    cannot type. A message that names no read option is returned unchanged.
    """
    name_by_flag = {flag(option.name): option.name for option in fields(ReadOptions)}
    for word in re.findall(r"--[a-z-]+", message):
        if name := name_by_flag.get(word):
            return f"{message} ({word} is {name}= in Python and data.{name}= in training.)"
    return message


def _separator(text: str) -> str:
    """Return the character that the value of --separator stands for, such as "," for "comma"."""
    character_by_name = {
        "tab": "\t",
        "\\t": "\t",
        "space": " ",
        "comma": ",",
        "semicolon": ";",
        "bar": "|",
        "pipe": "|",
    }
    character = character_by_name.get(text.casefold(), text)
    require(
        len(character) == 1 and character not in '"\r\n\0' and not character.isalnum(),
        f"--separator is {text!r}; give one character such as ';', or the word tab, space or comma.",
    )
    return character


def _conditions(value: Any) -> tuple[str, ...]:
    """Return the value of the option `where` as a tuple of conditions, such as ("priority=High,Low",).

    The value may be one condition, several conditions, or a mapping such as {"priority": ["High", "Low"]}.
    """
    if isinstance(value, Mapping):
        return tuple(
            f"{column}={','.join(_conditions(wanted_values))}" for column, wanted_values in value.items()
        )
    is_collection = isinstance(value, Iterable) and not isinstance(value, str)
    return tuple(map(str, value)) if is_collection else (str(value),)
