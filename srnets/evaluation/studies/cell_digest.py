"""A digest of everything that one model's backtest on one history depends on."""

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
    """Of the settings, the files and the outside code that they name, srnets itself and its libraries."""
    texts = list(_texts(settings))
    files = {Path(text) for text in texts if os.path.isfile(text)}  # noqa: PTH113 (any text is safe)
    modules = {match[1] for text in texts if (match := _DOTTED_NAME.fullmatch(text))}
    files |= _outside_sources(modules, re.split("[.:]", settings["_target_"])[0])
    return _digest([_package_digest(), settings], *(file.read_bytes() for file in sorted(files)))


def cell_digest(model: str, history: FailureHistory, protocol: Protocol) -> str:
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
    # In a checkout conf and datamodules are links, which only a glob that starts in them follows.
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
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _outside_sources(modules: set[str], models_own: str) -> set[Path]:
    """The source of these top-level modules and of what they import. Installed libraries are left out."""
    installed = [Path(place) for place in (*site.getsitepackages(), site.getusersitepackages())]
    waiting, seen, sources = set(modules), {"srnets", "__main__", *sys.stdlib_module_names}, set()
    while waiting := waiting - seen:
        seen.add(module := waiting.pop())
        for place in _places(module):
            if module == models_own or not any(place.is_relative_to(folder) for folder in installed):
                files = set(place.glob("**/*.py")) if place.is_dir() else {place}
                sources |= files
                waiting.update(*map(_imported, files))
    return sources


def _places(module: str) -> list[Path]:
    """A package's folders or a module's file, found without importing it."""
    try:
        spec = find_spec(module)
    except ValueError:
        return []
    if spec is None:
        return []
    places = [*(spec.submodule_search_locations or ())] or [spec.origin or ""]
    return [Path(place) for place in places if place and Path(place).exists()]


def _imported(file: Path) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except (SyntaxError, ValueError):
        return set()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [
        node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module and not node.level
    ]
    return {name.split(".")[0] for name in names}
