"""Overrides as people type them, such as a file's name that Hydra's grammar would need quoted twice."""

import os
import re

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

_OVERRIDE = re.compile(r"(\+{0,2}[A-Za-z_][\w./@-]*)=(.+)", re.DOTALL)
_SWEEP = re.compile(r"(choice|range|interval|glob|tag|sort|shuffle|int|float)\(.*")


def mended_overrides(arguments: list[str]) -> list[str]:
    sweeping = not {"-m", "--multirun"}.isdisjoint(arguments)
    return [_mended(argument, sweeping) for argument in arguments]


def _mended(argument: str, sweeping: bool) -> str:
    """What Hydra reads stays as it is, unless it would cut the name of a file that exists."""
    if argument.lower() == "logger=false":
        # Hydra takes no boolean as the name of a group's file.
        return "logger=none"
    match = _OVERRIDE.fullmatch(argument)
    if not match:
        return argument
    key, value = match.groups()
    if _exists(value) and re.search(r"[,\\$]", value):
        return f"{key}={_quoted(value)}"
    if _parses(argument) or value[0] in "{'\"" or (_SWEEP.fullmatch(value) and not _exists(value)):
        return argument
    if value[0] + value[-1] == "[]":
        return f"{key}=[{_each_mended(value[1:-1])}]"
    return f"{key}={_each_mended(value) if sweeping else _quoted(value)}"


def _each_mended(values: str) -> str:
    entries = (entry.strip() for entry in re.findall(r"""\s*'[^']*'|\s*"[^"]*"|[^,]+""", values))
    return ",".join(entry if _parses(f"key={entry}") else _quoted(entry) for entry in entries)


def _exists(text: str) -> bool:
    return os.path.exists(text)  # noqa: PTH110 (Path.exists raises on text too long to be a name)


def _parses(override: str) -> bool:
    try:
        OverridesParser.create().parse_overrides([override])
    except HydraException:
        return False
    return True


def _quoted(text: str) -> str:
    # OmegaConf would read `${` as a reference to another key, which in a name that exists it is not.
    literal = text.replace("${", r"\${") if _exists(text) else text
    return QuotedString(literal, Quote.single).with_quotes()
