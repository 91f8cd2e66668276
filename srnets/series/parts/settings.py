"""This module checks the kinds of setting that several time-series models have."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

from srnets.errors import require


def require_flag(setting: str, value: object) -> None:
    """Raise a `SrnetsError` unless the value is true or false."""
    require(isinstance(value, bool), f"{setting} is {value!r}; give true or false.")


def require_positive(setting: str, value: object) -> None:
    """Raise a `SrnetsError` unless the value is a finite number above 0."""
    valid = isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf
    require(valid, f"{setting} is {value!r}; give a number above 0.")


def candidates(setting: str, value: object) -> tuple[Any, ...]:
    """Return the values of a setting that a model may choose among. A single value is the only choice."""
    values = tuple(value) if isinstance(value, Sequence) and not isinstance(value, str) else (value,)
    require(values, f"{setting} is empty; give one value, or a list to choose among.")
    return values


def positive_candidates(setting: str, value: object) -> tuple[float, ...]:
    """Return `candidates`, after checking that each is a number above 0."""
    values = candidates(setting, value)
    for number in values:
        require_positive(setting, number)
    return values
