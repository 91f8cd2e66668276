"""This module validates settings of the time-series models, such as flags and positive numbers.

Each function takes the setting's name, for the error message, and the value that the user gave.
"""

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
    is_valid = isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf
    require(is_valid, f"{setting} is {value!r}; give a number above 0.")


def candidates(setting: str, value: object) -> tuple[Any, ...]:
    """Return a setting's candidate values as a tuple. The model picks one of them when it is fitted.

    For example, [0.1, 0.3] gives (0.1, 0.3), and the single value 0.1 gives (0.1,).
    """
    values = tuple(value) if isinstance(value, Sequence) and not isinstance(value, str) else (value,)
    require(values, f"{setting} is empty; give one value, or a list of values for the model to choose among.")
    return values


def positive_candidates(setting: str, value: object) -> tuple[float, ...]:
    """Return a setting's candidate values as a tuple, after checking that each is a number above 0."""
    values = candidates(setting, value)
    for number in values:
        require_positive(setting, number)
    return values
