"""This module rewrites command-line overrides, as people type them, into the form that Hydra accepts.

`hydra_app.py` passes the arguments of train.py and evaluate.py through `mended_overrides` before Hydra reads
them. An override is a `key=value` argument that changes the config. Two of Hydra's rules trip people up:

- `key=value` works only if the config has the key, and `+key=value` is for adding a key that it lacks.
  `++key=value` works in both cases.
- Commas in a value ask for a sweep, which is one run for each listed value. So a file name that contains a
  comma must be quoted.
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
# This matches a value that calls one of Hydra's functions, such as `range(1,5)`.
_SWEEP_FUNCTION = re.compile(r"(choice|range|interval|glob|tag|sort|shuffle|int|float)\(.*")


def mended_overrides(arguments: list[str]) -> list[str]:
    """Return the arguments with values quoted, and with `++` before a key, wherever Hydra needs that."""
    is_sweep = not {"-m", "--multirun"}.isdisjoint(arguments)
    return [_with_right_prefix(_quoted_if_needed(argument, is_sweep), arguments) for argument in arguments]


def option_value(arguments: list[str], names: Sequence[str]) -> str | None:
    """Return the value of an option, whether it is written `--name value` or `--name=value`."""
    for argument, next_argument in zip(arguments, [*arguments[1:], None], strict=False):
        name, equals_sign, value = argument.partition("=")
        if name in names:
            return value if equals_sign else next_argument
    return None


def _with_right_prefix(argument: str, arguments: list[str]) -> str:
    """Return one argument, with `++` in front if its key is valid but may be missing from the config.

    For example, `optimizer.momentum=0.9` becomes `++optimizer.momentum=0.9`. An argument that chooses the
    config file of an optimizer, scheduler or loss, such as `optimizer=sgd`, loses any `+` instead.
    `arguments` is the whole command line, which says which model is used.
    """
    unprefixed = argument.lstrip("+")
    group, _, key = unprefixed.partition("=")[0].partition(".")
    if group in COMPONENT_GROUPS:  # optimizer, scheduler or loss
        chooses_config_file = not key and not unprefixed.startswith(f"{group}={{")
        return unprefixed if chooses_config_file else f"++{unprefixed}"
    # `ckpt_path` names a checkpoint to resume from, and `log_graph` sends a network's graph to TensorBoard.
    if group in ("ckpt_path", "log_graph"):
        return f"++{unprefixed}"
    # A network accepts these keys even if its config file omits them. They are the settings of its training,
    # and `past_error_intervals`, which bases its forecast intervals on the errors of its earlier forecasts.
    is_training_key = group == "model" and key in (*TRAINING_KEYS, "past_error_intervals")
    needs_prefix = is_training_key and unprefixed == argument and _model_lacks(key, arguments)
    return f"++{unprefixed}" if needs_prefix else argument


def _model_lacks(key: str, arguments: list[str]) -> bool:
    """Return whether at least one of the models that `model=...` names lacks the key in its config file."""
    folder = option_value(arguments, ("--config-dir", "-cd"))
    # The model's config file may be in the user's own folder instead of among the built-in ones.
    with also_searching([Path(folder)] if folder else []):
        names = set((option_value(arguments, ("model",)) or "").split(",")) & set(config_names("model"))
        return any(key not in read_config("model", name) for name in names)


def _quoted_if_needed(argument: str, is_sweep: bool) -> str:
    """Return the override with its value quoted, if Hydra would reject the value or misread a file name."""
    if argument.lower() == "logger=false":
        # The value of `logger` names a config file, and Hydra rejects a boolean there. The config file `none`
        # turns logging off, which is what the user meant.
        return "logger=none"
    match = _OVERRIDE.fullmatch(argument)
    if not match:
        return argument
    key, value = match.groups()
    # Hydra gives commas, backslashes and dollar signs a special meaning, which a file's name must not get.
    if _exists(value) and re.search(r"[,\\$]", value):
        return f"{key}={_quoted(value)}"
    # Leave the value alone if Hydra accepts it, or if the user evidently meant Hydra's own syntax: a dict, a
    # quoted string or a function call.
    if _parses(argument) or value[0] in "{'\"" or (_SWEEP_FUNCTION.fullmatch(value) and not _exists(value)):
        return argument
    if value[0] + value[-1] == "[]":
        return f"{key}=[{_each_quoted_if_needed(value[1:-1])}]"
    return f"{key}={_each_quoted_if_needed(value) if is_sweep else _quoted(value)}"


def _each_quoted_if_needed(values: str) -> str:
    """Return a comma-separated list with quotes around each entry that Hydra would reject."""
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
    escaped_text = text.replace("${", r"\${") if _exists(text) else text
    return QuotedString(escaped_text, Quote.single).with_quotes()
