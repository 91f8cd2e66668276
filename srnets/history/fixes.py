"""This module defines `Fixes`, the part of a `FailureHistory` that records when its bugs were fixed.

Together with the times at which the bugs were found, the fixes give the number of open bugs at any time. Any
closing of a bug counts as a fix, even "won't fix".
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from srnets.errors import require
from srnets.history.shared_times import TimesField, is_shared, share_times
from srnets.history.vectors import Array, finite_vector, refuse_first

if TYPE_CHECKING:
    from srnets.history.failure_history import FailureHistory


@dataclass(frozen=True, eq=False)
class Fixes:
    """Fixes are the times at which the bugs of a failure history were fixed, in ascending order.

    Reading either attribute gives a plain array. They are declared as `TimesField` descriptors so that, to
    save memory, several histories can share one array, each with its own offset and unit of time.

    Attributes:
        times: One time for each fixed bug, counted from the start of the history and in the history's unit.
        found: The time at which each of those bugs was found, or None if that is not known.
    """

    times: TimesField[Array] = TimesField()
    found: TimesField[Array | None] = TimesField(None)

    def __post_init__(self) -> None:
        # Shared times come from another Fixes object, which has already validated and sorted them.
        if is_shared(self, "times"):
            return
        times = finite_vector(self.times, "fix times")
        order = np.argsort(times, kind="stable")
        object.__setattr__(self, "times", finite_vector(times[order], "fix times"))
        if self.found is not None:
            found = finite_vector(self.found, "finding times")
            require(
                len(found) == len(times), "Give one finding time (when the bug was found) for each fix time."
            )
            refuse_first(
                times < found, times, "fix times", "is before its bug was found; correct or remove it"
            )
            object.__setattr__(self, "found", finite_vector(found[order], "finding times"))

    def until(self, time: float) -> Fixes:
        """Return the fixes made at or before `time`."""
        times = self.times
        fix_count = int(np.searchsorted(times, time, side="right"))
        if fix_count == len(times):
            return self
        return Fixes(times[:fix_count], None if self.found is None else self.found[:fix_count])

    def on_clock(self, zero: float, unit: float = 1.0) -> Fixes:
        """Return the same fixes with each time t converted to (t - zero) / unit, without copying the arrays.

        For example, `on_clock(14, 7)` converts days into weeks since day 14.
        """
        found = None if self.found is None else share_times(self, "found", zero, unit)
        return Fixes(share_times(self, "times", zero, unit), found)


def require_no_surplus_fixes(history: FailureHistory) -> None:
    """Refuse a history that has more fixes than failures, since its open bugs cannot be counted."""
    fix_count = len(history.fixes.times) if history.fixes else 0
    require(
        fix_count <= history.failures,
        f"{history.name} has {fix_count} fixes for {history.failures} failures; check that the right "
        "columns were read as the fixes and as the failures.",
    )
