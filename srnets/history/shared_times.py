"""This module lets several failure histories share one array of bug times, to save memory.

The history of each version of a project includes the times of all of the project's bugs, counted from that
version's first day. With 300 versions and 200,000 bugs, a copy for each version would take 2 GB. So each
history stores only a reference to the shared array, with its own time 0 and unit of time, and its times are
computed whenever they are read. The dataclasses in `project.py` and `fixes.py` store their times in this way.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from srnets.history.vectors import Array

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False, slots=True)
class SharedTimes:
    """A SharedTimes object represents the array `(source - zero) / unit` without storing that array.

    Attributes:
        source: The shared times, which are already validated and sorted.
        zero: The time in `source` that becomes time 0.
        unit: The length of the new unit of time, in the unit of `source`. For example, 7 turns days into
            weeks.
    """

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
    """A TimesField is a descriptor for a dataclass field that stores either an array or `SharedTimes`.

    Reading the field computes any `SharedTimes`, so that other code never sees them. `TimesField(value)`
    gives the field a default value, and `TimesField()` makes it a required field.
    """

    def __init__(self, *default: Any) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type | None = None) -> Value:
        # The dataclass decorator reads the attribute on the class, where `instance` is None, to learn the
        # field's default. An AttributeError makes it treat the field as required.
        if instance is None and not self._default:
            raise AttributeError(self._name)
        stored: Any = self._default[0] if instance is None else vars(instance)[self._name]
        return stored.values() if isinstance(stored, SharedTimes) else stored  # type: ignore[return-value]

    def __set__(self, instance: object, times: Value | SharedTimes) -> None:
        vars(instance)[self._name] = times


def share_times(instance: object, field: str, zero: float = 0.0, unit: float = 1.0) -> SharedTimes:
    """Return the times of a `TimesField`, counted from `zero` and divided by `unit`, without copying them."""
    return SharedTimes(vars(instance)[field], zero, unit)


def is_shared(instance: object, field: str) -> bool:
    """Return whether a `TimesField` stores `SharedTimes`, whose source has been validated already."""
    return isinstance(vars(instance)[field], SharedTimes)
