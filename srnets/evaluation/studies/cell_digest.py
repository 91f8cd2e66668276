"""This module computes the hashes under which `study.py` caches the results of a comparison of models.

The comparison backtests each model on each failure history: it forecasts from past points of the history, and
compares the forecasts with what followed. One model's backtest on one history is called a cell. A cell's
result is stored in a file that is named by a hash of everything that the result depends on. A later run
therefore reuses the file only if the data, the settings, the code and the libraries are unchanged.
"""

import ast
import hashlib
import json
import os
import re
import site
import sys
from collections.abc import Iterator
from dataclasses import asdict
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from srnets.evaluation.protocols.causal import Protocol
from srnets.history import FailureHistory

_PACKAGE = Path(__file__).parents[2]
# These packages of srnets are not hashed, because they cannot change the backtest of a given history.
_UNHASHED_PACKAGES = ("answers", "commands", "experiments", "readers", "report", "trackers")
# The installed versions of these libraries are hashed, because models compute their forecasts with them.
_LIBRARIES = (
    "numpy",
    "scipy",
    "torch",
    "pytorch-lightning",
    "scikit-learn",
    "statsmodels",
    "EMD-signal",
    "pysrat",
    "chronos-forecasting",
)
# This matches an import path, such as "my_package.models:MyModel", and captures its top-level module.
_DOTTED_NAME = re.compile(r"([A-Za-z_]\w*)(?:[.:]\w+)+")


def model_digest(settings: dict[str, Any]) -> str:
    """Return a hash of everything that defines a model.

    The hash covers the model's settings, the source of srnets and the versions of its libraries. It also
    covers any file, and any module of the user's, whose path appears as a value in the settings. Of the
    packages in site-packages, only the one that defines the model's class has its source hashed. The setting
    `_target_` is the import path of that class.
    """
    strings = list(_strings_in(settings))
    # Unlike Path.is_file, os.path.isfile does not raise an error for a string that is too long to be a path.
    files = {Path(string) for string in strings if os.path.isfile(string)}  # noqa: PTH113
    modules = {match[1] for string in strings if (match := _DOTTED_NAME.fullmatch(string))}
    files |= _outside_sources(modules, re.split("[.:]", settings["_target_"])[0])
    return _digest([_package_digest(), settings], *(file.read_bytes() for file in sorted(files)))


def cell_digest(model_hash: str, history: FailureHistory, protocol: Protocol) -> str:
    """Return the hash that names a cell's file.

    `model_hash` is the result of `model_digest`, and `protocol` holds the settings of the backtest.
    """
    # `_digest` sorts the keys of dicts, but the order of the covariates (a history's extra measures, such as
    # test effort) can matter to a model. So their names are also hashed as a list.
    # The first 24 hex digits (96 bits) make a short file name for which a collision is still negligible.
    return _digest([model_hash, asdict(protocol), asdict(history), [*history.covariates]])[:24]


def _digest(description: Any, *contents: bytes) -> str:
    digest = hashlib.sha256(json.dumps(description, sort_keys=True, default=_as_text).encode())
    for content in contents:
        digest.update(content)
    return digest.hexdigest()


def _as_text(value: Any) -> str:
    return hashlib.sha256(value.tobytes()).hexdigest() if isinstance(value, np.ndarray) else str(value)


@cache
def _package_digest() -> str:
    """Return a hash of the source files and weights of srnets, and of the versions of `_LIBRARIES`."""
    # In a git checkout, the subfolders conf and datamodules are symbolic links. The pattern "**" does not
    # descend into a linked folder, so each subfolder is searched with a separate call of glob.
    entries = (entry for entry in sorted(_PACKAGE.iterdir()) if entry.name not in _UNHASHED_PACKAGES)
    files = (
        file for entry in entries for file in (sorted(entry.glob("**/*")) if entry.is_dir() else [entry])
    )
    sources = (file.read_bytes() for file in files if file.suffix in (".py", ".safetensors"))
    return _digest([_version(library) for library in _LIBRARIES], *sources)


def _version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


def _strings_in(value: Any) -> Iterator[str]:
    """Yield every string in nested settings."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings_in(item)


def _outside_sources(modules: set[str], model_module: str) -> set[Path]:
    """Return the source files of these top-level modules, and of the modules that they import.

    Modules in site-packages are left out, except for `model_module`, which defines the model's own class.
    srnets and the standard library are always left out.
    """
    site_folders = [Path(folder) for folder in (*site.getsitepackages(), site.getusersitepackages())]
    pending_modules, sources = set(modules), set()
    visited_modules = {"srnets", "__main__", *sys.stdlib_module_names}
    while pending_modules := pending_modules - visited_modules:
        visited_modules.add(module := pending_modules.pop())
        for location in _locations(module):
            if module == model_module or not any(location.is_relative_to(folder) for folder in site_folders):
                files = set(location.glob("**/*.py")) if location.is_dir() else {location}
                sources |= files
                pending_modules.update(*map(_imported_modules, files))
    return sources


def _locations(module: str) -> list[Path]:
    """Return a package's folders or a module's file, without importing it."""
    try:
        spec = find_spec(module)
    except ValueError:
        return []
    if spec is None:
        return []
    locations = [*(spec.submodule_search_locations or ())] or [spec.origin or ""]
    return [Path(location) for location in locations if location and Path(location).exists()]


def _imported_modules(file: Path) -> set[str]:
    """Return the top-level modules that a source file imports."""
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except (SyntaxError, ValueError):
        return set()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [
        node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module and not node.level
    ]
    return {name.split(".")[0] for name in names}
