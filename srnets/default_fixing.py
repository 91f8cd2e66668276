"""Holds the model of bug fixing that a fit uses when it has none of its own.

Every fit can forecast open bugs, but the model that does so is a part of `auto`, and the core imports no
model. So `srnets/__init__.py` passes it in here. This file imports nothing, to keep `import srnets` instant.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from srnets.fit import Fit
    from srnets.history import Array, FailureHistory


class FixingModel(Protocol):
    """A FixingModel forecasts how the bugs of one history will be closed."""

    def along(self, fit: Fit, times: Array, new: Array, seed: int) -> Array:
        """Return the open bugs at the rising times, [path, time], given the new bugs on each path."""


_make_model: Callable[[FailureHistory], FixingModel]


def set_default_fixing(make_model: Callable[[FailureHistory], FixingModel]) -> None:
    """Set the function that makes the fixing model of a history."""
    global _make_model
    _make_model = make_model


def default_fixing(history: FailureHistory) -> FixingModel:
    """Return the fixing model of a history."""
    return _make_model(history)
