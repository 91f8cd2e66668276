"""This module validates one-dimensional arrays of numbers, with messages that name the first wrong value."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srnets.errors import SrnetsError, require

Array = NDArray[Any]


def finite_vector(values: ArrayLike, label: str) -> Array:
    """Return a read-only float copy of a sequence of finite numbers.

    `label` is what an error message calls the sequence, such as "fix times".
    """
    try:
        vector = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise SrnetsError(f"The {label} must be numbers ({error}).") from None
    require(vector.ndim == 1, f"The {label} must be one row of numbers, not of shape {vector.shape}.")
    refuse_first(~np.isfinite(vector), vector, label, "is not a finite number; fill it in or drop it")
    vector.flags.writeable = False
    return vector


def refuse_first(is_wrong: Array, values: Array, label: str, complaint: str) -> None:
    """Raise SrnetsError about the first of `values` for which `is_wrong` is true, if there is one.

    For example, the `label` "counts" and the `complaint` "is negative" give the message "Value 3 of the
    counts, -1, is negative."
    """
    if is_wrong.any():
        index = int(is_wrong.argmax())
        raise SrnetsError(f"Value {index + 1} of the {label}, {values[index]:g}, {complaint}.")
