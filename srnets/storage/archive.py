"""This module saves and loads fits. A fit is a model that has been fitted to the failures of one project.

A fit is saved as a zip file. Its member fit.json holds the fit's dataclass fields as nested JSON, which is
called the tree. Each NumPy array is a member of its own, such as 0.npy.

Unlike with pickle, a file cannot make the loader import or run code of the file's choosing. It can only name
classes that are registered in `stored_types.py`.
"""

import dataclasses
import io
import json
import math
import zipfile
import zlib
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import IO, Any

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array
from srnets.storage.output import atomic_path
from srnets.storage.stored_types import STORED_TYPES, Storable, stored_fields, stored_name, stored_type

__all__ = [
    "FORMAT_VERSION",
    "STORED_TYPES",
    "Storable",
    "check_format_version",
    "read_archive",
    "write_archive",
]

FORMAT_VERSION = 3
# These limit the total size of the arrays, the size of fit.json, and how deeply fit.json is nested. They were
# set by hand, so that a small crafted file cannot take gigabytes of memory when it is loaded.
MOST_ARRAY_BYTES, MOST_TREE_BYTES, MOST_DEPTH = 128 * 10**6, 10**6, 32
_DAMAGED_FILE_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    TypeError,
    ValueError,
    AttributeError,
)


def write_archive(fit: object, path: str | Path) -> None:
    """Save a fit atomically.

    Raise `SrnetsError` if the fit is too large, or holds a value that cannot be stored, such as a function.
    """
    encoder = _Encoder()
    try:
        tree = json.dumps({"format_version": FORMAT_VERSION, "fit": encoder.encode(fit, "fit")})
        _check_tree_size(len(tree))
    except SrnetsError as error:
        raise SrnetsError(f"{path}: {error}") from None
    with atomic_path(path) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("fit.json", tree)
        for number, array in enumerate(encoder.arrays):
            buffer = io.BytesIO()
            np.save(buffer, array, allow_pickle=False)
            archive.writestr(f"{number}.npy", buffer.getvalue())


def read_archive(file: Path) -> object:
    """Return the object that a file holds. Raise `SrnetsError` if the file is unreadable or damaged."""
    try:
        require(file.is_file() or not file.exists(), "it is not a regular file; check the path.")
        with zipfile.ZipFile(file) as archive:
            size = archive.getinfo("fit.json").file_size
            _check_tree_size(size)
            with _open_member(archive, "fit.json") as stream:
                tree = json.loads(stream.read(size))
            check_format_version(tree["format_version"])
            return _Decoder(archive).decode(tree["fit"])
    except SrnetsError as error:
        raise type(error)(f"{file}: {error}") from None
    except OSError as error:
        raise SrnetsError(f"{file}: cannot read it ({error.strerror}); check the path.") from None
    # RuntimeError covers an encrypted zip, and JSON that is nested too deeply to parse.
    except (*_DAMAGED_FILE_ERRORS, ArithmeticError, RuntimeError) as error:
        raise SrnetsError(
            f"{file}: damaged, or not a saved fit ({str(error)[:200]}); save it again."
        ) from None


def check_format_version(version: object) -> None:
    """Raise `SrnetsError` unless this release of srnets can read this format version.

    Saved fits, network weights and the saved metrics of experiments share these version numbers.
    """
    require(
        version in range(1, FORMAT_VERSION + 1),
        f"it has format version {version}, and this release reads 1 to {FORMAT_VERSION}; upgrade srnets.",
    )


def _check_tree_size(size: int) -> None:
    require(
        size <= MOST_TREE_BYTES,
        f"too large: a saved fit may hold {MOST_TREE_BYTES // 10**6} MB besides its arrays; store long lists "
        "of numbers as NumPy arrays.",
    )


class _Limits:
    """This class enforces the same limits in writing and reading, so that whatever is saved can be loaded."""

    _array_bytes = 0

    def count_array(self, shape: tuple[int, ...], item_size: int) -> None:
        """Add an array to the total size, and raise `SrnetsError` if the total is over the limit."""
        # On loading, each `FailureHistory` (a project's failure data) copies its arrays as float64. So an
        # array counts once for each reference to it, and each item counts as at least 8 bytes.
        self._array_bytes += math.prod(max(length, 1) for length in shape) * max(item_size, 8)
        require(
            self._array_bytes <= MOST_ARRAY_BYTES,
            f"too large: a saved fit may unpack to {MOST_ARRAY_BYTES // 10**6} MB; fit the model to counts "
            "per day or week, which take fewer rows.",
        )

    def check_depth(self, depth: int) -> None:
        require(
            depth <= MOST_DEPTH, f"too deep: a saved fit may nest {MOST_DEPTH} levels; flatten its fields."
        )


class _Encoder(_Limits):
    """This class turns a fit into a JSON tree, and collects its arrays in `arrays`."""

    def __init__(self) -> None:
        self.arrays: list[Array] = []
        # This maps the id of each dataclass instance already encoded to the instance and its JSON node. The
        # instance is kept so that Python cannot reuse its id.
        self._objects: dict[int, tuple[object, Any]] = {}

    def encode(self, value: Any, field_path: str, depth: int = 0) -> Any:
        """Return the JSON node of a value. `field_path`, such as "fit.history", names the value in errors."""
        self.check_depth(depth)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            self.count_array(value.shape, value.itemsize)
            for number, earlier_array in enumerate(self.arrays):
                if earlier_array is value:
                    return {"array": number}
            self.arrays.append(value)
            return {"array": len(self.arrays) - 1}
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, datetime):
            return {"date": value.isoformat()}
        if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
            return {
                "mapping": {
                    key: self.encode(item, f"{field_path}.{key}", depth + 1) for key, item in value.items()
                }
            }
        if isinstance(value, list | tuple):
            return [self.encode(item, field_path, depth + 1) for item in value]
        if dataclasses.is_dataclass(value):
            if id(value) not in self._objects:
                name = stored_name(type(value))
                fields = {field: getattr(value, field) for field in stored_fields(type(value))}
                self._objects[id(value)] = value, {"type": name, **self.encode(fields, field_path, depth)}
            return self._objects[id(value)][1]
        require(
            value is None or isinstance(value, str | int | float),
            f"{field_path} is of type {type(value).__name__}, which cannot be saved as data; use only "
            "numbers, text, NumPy arrays, lists and dicts with text keys.",
        )
        return value


class _Decoder(_Limits):
    """This class rebuilds a fit from its JSON tree and the arrays in the zip file."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._arrays: dict[str, Array] = {}
        self._objects: dict[str, Any] = {}

    def decode(self, node: Any, depth: int = 0) -> Any:
        """Return the value of a JSON node. Lists come back as tuples."""
        self.check_depth(depth)
        if isinstance(node, list):
            return tuple(self.decode(item, depth + 1) for item in node)
        if not isinstance(node, dict):
            return node
        if "array" in node:
            return self._array(f"{node['array']}.npy")
        if "date" in node:
            return datetime.fromisoformat(node["date"])
        if "type" not in node:
            return {key: self.decode(item, depth + 1) for key, item in dict(node["mapping"]).items()}
        # A fit may wrap another fit, and both may refer to the same failure history. So equal nodes are
        # decoded once, and count once towards the size limit.
        text = json.dumps(node)
        if text not in self._objects:
            stored_class = stored_type(node["type"])
            self._objects[text] = stored_class(**self.decode({"mapping": node["mapping"]}, depth))
        return self._objects[text]

    def _array(self, name: str) -> Array:
        if name in self._arrays:
            self.count_array(self._arrays[name].shape, self._arrays[name].itemsize)
            return self._arrays[name]
        with _open_member(self._archive, name) as stream:
            # NumPy allocates whatever size the header claims, so that size is checked first. Only version 1
            # of the .npy format is read, because its header has a bounded length.
            if np.lib.format.read_magic(stream) != (1, 0):
                raise ValueError(f"{name} has a header that srnets does not write")
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
            self.count_array(shape, dtype.itemsize)
            stream.seek(0)
            self._arrays[name] = np.lib.format.read_array(stream, allow_pickle=False)
        return self._arrays[name]


def _open_member(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    # Only for these two compression methods does zipfile limit how many bytes it decompresses at a time. With
    # any other method a tiny file could fill the memory, so other methods are refused.
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} is packed in a way that srnets does not write")
    return archive.open(name)
