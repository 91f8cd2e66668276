"""This module lists the only classes that a saved fit may contain.

A fit is a model that has been fitted to one failure history. A saved fit names the class of each object in
it, and loading looks the name up here, so that a file cannot cause any other code to be imported.
"""

import dataclasses
import inspect
from pkgutil import resolve_name
from typing import Any

from srnets.errors import SrnetsError, require

# This maps the name in a file to the class's import path. Each package of models adds its own classes. The
# names are part of the file format and must not change, but the classes may move.
STORED_TYPES: dict[str, str] = {
    "history": "srnets.history.failure_history:FailureHistory",
    "fixes": "srnets.history.fixes:Fixes",
    "release": "srnets.history.project:Release",
    "project": "srnets.history.project:Project",
    "bulk_day": "srnets.history.bulk_days:BulkDay",
    "past_errors": "srnets.fitting.past_errors:PastErrorFit",
    "recalibrated": "srnets.fitting.recalibration:RecalibratedFit",
}
for _family in ("growth", "networks", "pretrained", "series"):
    STORED_TYPES |= resolve_name(f"srnets.{_family}:STORED_TYPES")
_STORED_NAMES = {import_path: name for name, import_path in STORED_TYPES.items()}
_OUTSIDE_TYPES: dict[str, type] = {}


class NotImportedError(SrnetsError):
    """A NotImportedError means that a file holds a class from outside srnets that is not yet imported."""


class Storable:
    """A dataclass from outside srnets can be saved if it inherits from this class, as every `Fit` does.

    A subclass is registered when the program imports it, so loading a file never causes an import.
    """

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if not cls.__module__.startswith("srnets."):
            _OUTSIDE_TYPES[_import_path(cls)] = cls


def stored_name(kind: type) -> str:
    """Return the name under which a class is saved. Raise `SrnetsError` if it cannot be saved."""
    import_path = _import_path(kind)
    if import_path in _STORED_NAMES:
        return _STORED_NAMES[import_path]
    require(not import_path.startswith("srnets."), f"{import_path} cannot be saved; list it in STORED_TYPES.")
    require(
        import_path in _OUTSIDE_TYPES,
        f"{import_path} cannot be saved; keep its values in fields of the fit itself.",
    )
    require(
        set(inspect.signature(kind).parameters) == set(stored_fields(kind)),
        f"{import_path} cannot be saved, since it has an __init__ of its own; make it a dataclass.",
    )
    return import_path


def stored_fields(kind: type) -> list[str]:
    """Return the names of the fields that are saved: those that the dataclass's constructor takes."""
    return [field.name for field in dataclasses.fields(kind) if field.init]


def stored_type(name: str) -> Any:
    """Return the class that a name in a file stands for. Raise `SrnetsError` if it is unknown."""
    if name in STORED_TYPES:
        return resolve_name(STORED_TYPES[name])
    if name in _OUTSIDE_TYPES:
        return _OUTSIDE_TYPES[name]
    require(":" in name, f"it holds an unknown type, {name[:80]!r}; upgrade srnets.")
    raise NotImportedError(
        f"it holds an unknown type, {name[:80]!r}, and loading imports nothing. If that is a model of "
        "yours, import its module before you call srnets.load_fit."
    )


def _import_path(kind: type) -> str:
    return f"{kind.__module__}:{kind.__qualname__}"
