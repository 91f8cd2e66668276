"""This module lists the only classes that a saved fit may contain.

A fit is a model that has been fitted to one failure history. When `archive.py` saves a fit, it writes a name
for the class of each object in the fit. Loading looks the name up here, so that a file cannot cause any other
code to be imported. The loader puts the saved file's path before each error message, so "it" in a message
means that file.
"""

import dataclasses
import inspect
from pkgutil import resolve_name
from typing import Any

from srnets.errors import SrnetsError, require

# This maps the name in a file to the class's import path. The names are part of the file format and must not
# change, but the classes may move to other modules. The loop below adds the classes of the models, which each
# package of models lists in a STORED_TYPES of its own.
STORED_TYPES: dict[str, str] = {
    "history": "srnets.history.failure_history:FailureHistory",
    "fixes": "srnets.history.fixes:Fixes",
    "release": "srnets.history.project:Release",
    "project": "srnets.history.project:Project",
    "bulk_day": "srnets.history.bulk_days:BulkDay",
    "past_errors": "srnets.fitting.past_errors:PastErrorFit",
    "recalibrated": "srnets.fitting.recalibration:RecalibratedFit",
}
for _model_package in ("growth", "networks", "pretrained", "series"):
    STORED_TYPES |= resolve_name(f"srnets.{_model_package}:STORED_TYPES")
_STORED_NAMES = {import_path: name for name, import_path in STORED_TYPES.items()}
# These are the subclasses of `Storable` that are defined outside srnets, by their import paths.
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


def stored_name(cls: type) -> str:
    """Return the name under which a class is saved. Raise `SrnetsError` if it cannot be saved."""
    import_path = _import_path(cls)
    if import_path in _STORED_NAMES:
        return _STORED_NAMES[import_path]
    require(not import_path.startswith("srnets."), f"{import_path} cannot be saved; list it in STORED_TYPES.")
    require(
        import_path in _OUTSIDE_TYPES,
        f"{import_path} cannot be saved, since srnets does not know that class; store the values of such "
        "an object directly in fields of your fit class.",
    )
    require(
        set(inspect.signature(cls).parameters) == set(stored_fields(cls)),
        f"{import_path} cannot be saved, since it has an __init__ of its own; make it a dataclass.",
    )
    return import_path


def stored_fields(cls: type) -> list[str]:
    """Return the names of the fields that are saved: those that the dataclass's constructor takes."""
    return [field.name for field in dataclasses.fields(cls) if field.init]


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


def _import_path(cls: type) -> str:
    return f"{cls.__module__}:{cls.__qualname__}"
