"""This module lets several histories share an array of times, although each has its own time 0 and unit.

Every version's history carries all of the project's bugs, counted from that version's first day. A copy for
each of 300 versions of 200,000 bugs would take 2 GB. So each history stores only an offset and a unit,
which together are called its clock, and the times are computed whenever they are read.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from srnets.history.vectors import Array

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False, slots=True)
class SharedTimes:
    """SharedTimes stand for `(source - zero) / unit`, where `source` is already validated and sorted."""

    source: Array | SharedTimes
    zero: float
    unit: float

    def values(self) -> Array:
        """Compute the times, as a read-only array."""
        source = self.source.values() if isinstance(self.source, SharedTimes) else self.source
        if (self.zero, self.unit) == (0, 1):
            return source
        times = (source - self.zero) / self.unit
        times.flags.writeable = False
        return times


class TimesField(Generic[Value]):
    """A TimesField is a dataclass field that may be given `SharedTimes`, and always reads as an array."""

    def __init__(self, *default: Any) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type | None = None) -> Value:
        # The dataclass decorator reads the attribute of the class to learn the field's default.
        if instance is None and not self._default:
            raise AttributeError(self._name)
        stored: Any = self._default[0] if instance is None else vars(instance)[self._name]
        return stored.values() if isinstance(stored, SharedTimes) else stored  # type: ignore[return-value]

    def __set__(self, instance: object, times: Value | SharedTimes) -> None:
        vars(instance)[self._name] = times


def share(instance: object, field: str, zero: float = 0.0, unit: float = 1.0) -> SharedTimes:
    """Return a `TimesField`'s times on a clock that starts at `zero` and counts in lengths of `unit`."""
    return SharedTimes(vars(instance)[field], zero, unit)


def is_shared(instance: object, field: str) -> bool:
    """Return whether a `TimesField` holds `SharedTimes`, which need no validation."""
    return isinstance(vars(instance)[field], SharedTimes)
