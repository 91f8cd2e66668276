"""This module hashes everything that one model's backtest on one history depends on.

Such a backtest is called a cell, and its result is stored in a file that is named by the hash. A later run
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
_WITHOUT_EFFECT = ("answers", "commands", "experiments", "readers", "report", "trackers")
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
_DOTTED_NAME = re.compile(r"([A-Za-z_]\w*)(?:[.:]\w+)+")


def model_digest(settings: dict[str, Any]) -> str:
    """Hash a model's settings, the files and outside code that they name, srnets and its libraries."""
    texts = list(_texts(settings))
    files = {Path(text) for text in texts if os.path.isfile(text)}  # noqa: PTH113 (any text is safe)
    modules = {match[1] for text in texts if (match := _DOTTED_NAME.fullmatch(text))}
    files |= _outside_sources(modules, re.split("[.:]", settings["_target_"])[0])
    return _digest([_package_digest(), settings], *(file.read_bytes() for file in sorted(files)))


def cell_digest(model: str, history: FailureHistory, protocol: Protocol) -> str:
    """Hash a `model_digest` together with a history and a protocol."""
    return _digest([model, asdict(protocol), asdict(history), [*history.covariates]])[:24]


def _digest(described: Any, *contents: bytes) -> str:
    digest = hashlib.sha256(json.dumps(described, sort_keys=True, default=_as_text).encode())
    for content in contents:
        digest.update(content)
    return digest.hexdigest()


def _as_text(value: Any) -> str:
    return hashlib.sha256(value.tobytes()).hexdigest() if isinstance(value, np.ndarray) else str(value)


@cache
def _package_digest() -> str:
    # In a checkout, conf and datamodules are symbolic links. A glob follows a link only if it starts there,
    # so each subfolder gets a glob of its own.
    parts = (part for part in sorted(_PACKAGE.iterdir()) if part.name not in _WITHOUT_EFFECT)
    files = (file for part in parts for file in (sorted(part.glob("**/*")) if part.is_dir() else [part]))
    sources = (file.read_bytes() for file in files if file.suffix in (".py", ".safetensors"))
    return _digest([_version(library) for library in _LIBRARIES], *sources)


def _version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


def _texts(value: Any) -> Iterator[str]:
    """Yield every string in nested settings."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _outside_sources(modules: set[str], model_module: str) -> set[Path]:
    """Return the source files of these top-level modules, and of the modules that they import.

    Installed libraries are left out, except for `model_module`, which holds the model's own class.
    """
    installed = [Path(folder) for folder in (*site.getsitepackages(), site.getusersitepackages())]
    waiting, seen, sources = set(modules), {"srnets", "__main__", *sys.stdlib_module_names}, set()
    while waiting := waiting - seen:
        seen.add(module := waiting.pop())
        for location in _locations(module):
            if module == model_module or not any(location.is_relative_to(folder) for folder in installed):
                files = set(location.glob("**/*.py")) if location.is_dir() else {location}
                sources |= files
                waiting.update(*map(_imported, files))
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


def _imported(file: Path) -> set[str]:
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
