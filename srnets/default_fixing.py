"""This module holds the model of bug fixing that a fit uses when it has none of its own.

A fixing model forecasts when bugs are closed, which a fit needs in order to forecast open bugs. The default
one is a part of the pretrained model `auto`, but the core of srnets must not import any model. So
`srnets/__init__.py` registers it here. This file imports no other part of srnets at run time, to keep `import
srnets` fast.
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
        """Return the open bugs at the increasing `times`, with the shape [path, time].

        A path is one simulated future. `new` has the same shape, and holds the bugs that each path finds
        between the end of the history and each time.
        """


_make_model: Callable[[FailureHistory], FixingModel]


def set_default_fixing(make_model: Callable[[FailureHistory], FixingModel]) -> None:
    """Set the function that makes the fixing model of a history."""
    global _make_model
    _make_model = make_model


def default_fixing(history: FailureHistory) -> FixingModel:
    """Return the fixing model of a history."""
    return _make_model(history)
