"""Saved fits: a zip of one JSON tree and NumPy arrays. Loading runs no code that the file names."""

import dataclasses
import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array
from srnets.storage.output import atomic_path

FORMAT_VERSION = 2

# The only types that a file can ask for; each model family lists its own.
# Names are part of the format; the classes may move.
STORED_TYPES: dict[str, str] = {
    "history": "srnets.history:FailureHistory",
    "fixes": "srnets.history:Fixes",
    "past_errors": "srnets.fitting.past_errors:PastErrorFit",
}
for _family in ("growth", "networks", "pretrained", "series"):
    STORED_TYPES |= resolve_name(f"srnets.{_family}:STORED_TYPES")
_STORED_NAMES = {home: name for name, home in STORED_TYPES.items()}


def write_archive(fit: object, path: str | Path) -> None:
    arrays: list[Array] = []
    tree = {"format_version": FORMAT_VERSION, "fit": _encode(fit, arrays)}
    with atomic_path(path) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("fit.json", json.dumps(tree))
        for number, array in enumerate(arrays):
            buffer = io.BytesIO()
            np.save(buffer, array, allow_pickle=False)
            archive.writestr(f"{number}.npy", buffer.getvalue())


def read_archive(file: Path) -> object:
    try:
        with zipfile.ZipFile(file) as archive:
            tree = json.loads(archive.read("fit.json"))
            check_format_version(tree["format_version"])
            fit = _decode(tree["fit"], archive)
    except SrnetsError as error:
        raise SrnetsError(f"{file}: {error}") from None
    except OSError as error:
        raise SrnetsError(f"{file}: cannot read it ({error.strerror}); check the path.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
        raise SrnetsError(f"{file}: damaged, or not a saved fit ({error}); save it again.") from None
    return fit


def check_format_version(version: object) -> None:
    require(
        version in range(1, FORMAT_VERSION + 1),
        f"it has format version {version}, and this release reads 1 to {FORMAT_VERSION}; upgrade srnets.",
    )


def _encode(value: Any, arrays: list[Array]) -> Any:
    if isinstance(value, np.ndarray):
        for number, known in enumerate(arrays):
            if known is value:
                return {"array": number}
        arrays.append(value)
        return {"array": len(arrays) - 1}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, datetime):
        return {"date": value.isoformat()}
    if isinstance(value, Mapping):
        return {"mapping": {key: _encode(item, arrays) for key, item in value.items()}}
    if isinstance(value, list | tuple):
        return [_encode(item, arrays) for item in value]
    if dataclasses.is_dataclass(value):
        home = f"{type(value).__module__}:{type(value).__name__}"
        require(home in _STORED_NAMES, f"{home} cannot be saved; list it in STORED_TYPES.")
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return {"type": _STORED_NAMES[home], **_encode(fields, arrays)}
    return value


def _decode(node: Any, archive: zipfile.ZipFile) -> Any:
    if isinstance(node, list):
        return tuple(_decode(item, archive) for item in node)
    if not isinstance(node, dict):
        return node
    if "array" in node:
        return np.load(io.BytesIO(archive.read(f"{node['array']}.npy")), allow_pickle=False)
    if "date" in node:
        return datetime.fromisoformat(node["date"])
    fields = {key: _decode(item, archive) for key, item in dict(node["mapping"]).items()}
    if "type" not in node:
        return fields
    require(node["type"] in STORED_TYPES, f"it holds an unknown type, {node['type']!r}; upgrade srnets.")
    return resolve_name(STORED_TYPES[node["type"]])(**fields)
