"""This module gives every fitted model (a `Fit`) a default way to forecast when bugs are closed.

Most models forecast only new bugs. To forecast how many bugs stay open, a fit also needs a fixing model,
which forecasts their closing. The default fixing model is a part of the pretrained model `auto`. But fit.py,
which all models build on, must not import any particular model. So `srnets/__init__.py` calls
`set_default_fixing` with a function that makes the default model, and fit.py calls that function through
`default_fixing`.

This file imports no other part of srnets at run time, to keep `import srnets` fast.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from srnets.fit import Fit
    from srnets.history import Array, FailureHistory


class FixingModel(Protocol):
    """A FixingModel forecasts how the bugs of one history (one project's record of bugs) will be closed."""

    def along(self, fit: Fit, times: Array, new: Array, seed: int) -> Array:
        """Return the number of open bugs along each simulated future (path), as [path, time].

        Args:
            fit: The fitted model that forecasts the new bugs.
            times: The increasing future times at which open bugs are counted.
            new: The bugs that each path finds between the end of the history and each time, as [path, time].
            seed: The seed for the random closing of bugs.
        """


_make_model: Callable[[FailureHistory], FixingModel]


def set_default_fixing(make_model: Callable[[FailureHistory], FixingModel]) -> None:
    """Set the function that makes the fixing model of a history."""
    global _make_model
    _make_model = make_model


def default_fixing(history: FailureHistory) -> FixingModel:
    """Return the fixing model of a history."""
    return _make_model(history)
