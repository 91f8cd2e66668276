"""This module rewrites overrides as people type them into the form that Hydra accepts.

An override is a `key=value` argument that changes the config. Hydra needs `+key=value` to add a key that the
config lacks, and takes `++key=value` either way. It reads commas in a value as a sweep over several values,
so a file name with a comma must be quoted.
"""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

from srnets.conf.catalog import also_searching, config_names, read_config
from srnets.factory import COMPONENT_GROUPS
from srnets.training.settings import TRAINING_KEYS

_OVERRIDE = re.compile(r"(\+{0,2}[A-Za-z_][\w./@-]*)=(.+)", re.DOTALL)
_SWEEP = re.compile(r"(choice|range|interval|glob|tag|sort|shuffle|int|float)\(.*")


def mended_overrides(arguments: list[str]) -> list[str]:
    """Return the command line with file names quoted, and with a `+` wherever Hydra needs one."""
    sweeping = not {"-m", "--multirun"}.isdisjoint(arguments)
    return [_with_right_prefix(_quoted_if_needed(argument, sweeping), arguments) for argument in arguments]


def option_value(arguments: list[str], names: Sequence[str]) -> str | None:
    """Return the value of an option, whether it is written `--name value` or `--name=value`."""
    for argument, following in zip(arguments, [*arguments[1:], None], strict=False):
        name, joined, value = argument.partition("=")
        if name in names:
            return value if joined else following
    return None


def _with_right_prefix(argument: str, arguments: list[str]) -> str:
    """Return the override with `++` before an optional key, which a config may or may not list."""
    bare = argument.lstrip("+")
    group, _, key = bare.partition("=")[0].partition(".")
    if group in COMPONENT_GROUPS:
        is_choice = not key and not bare.startswith(f"{group}={{")
        return bare if is_choice else f"++{bare}"
    if group in ("ckpt_path", "log_graph"):
        return f"++{bare}"
    is_training_key = group == "model" and key in (*TRAINING_KEYS, "past_error_intervals")
    return f"++{bare}" if is_training_key and bare == argument and _model_lacks(key, arguments) else argument


def _model_lacks(key: str, arguments: list[str]) -> bool:
    """Return whether the config of a model that the command line chooses leaves the key out."""
    folder = option_value(arguments, ("--config-dir", "-cd"))
    with also_searching([Path(folder)] if folder else []):
        names = set((option_value(arguments, ("model",)) or "").split(",")) & set(config_names("model"))
        return any(key not in read_config("model", name) for name in names)


def _quoted_if_needed(argument: str, sweeping: bool) -> str:
    """Return the override with its value quoted, if Hydra would refuse it or cut a file's name apart."""
    if argument.lower() == "logger=false":
        # Hydra takes no boolean as the name of a config file, so the file `none` is chosen instead.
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
        return f"{key}=[{_each_quoted_if_needed(value[1:-1])}]"
    return f"{key}={_each_quoted_if_needed(value) if sweeping else _quoted(value)}"


def _each_quoted_if_needed(values: str) -> str:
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
    # OmegaConf would read `${` as a reference to another key, so it is escaped in the name of an existing
    # file.
    literal = text.replace("${", r"\${") if _exists(text) else text
    return QuotedString(literal, Quote.single).with_quotes()
