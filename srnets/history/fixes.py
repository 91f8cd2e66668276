"""This module holds the times at which bugs were fixed. Any closing of a bug counts as a fix."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from srnets.errors import require
from srnets.history.shared_times import TimesField, is_shared, share
from srnets.history.vectors import Array, finite_vector, refuse_first

if TYPE_CHECKING:
    from srnets.history.failure_history import FailureHistory


@dataclass(frozen=True, eq=False)
class Fixes:
    """Fixes hold the times at which a history's bugs were fixed, in order.

    Attributes:
        times: One time for each fixed bug, in the history's unit and counted from its time 0.
        found: The time at which each of those bugs was found, or None if the data do not tell.
    """

    times: TimesField[Array] = TimesField()
    found: TimesField[Array | None] = TimesField(None)

    def __post_init__(self) -> None:
        if is_shared(self, "times"):
            return
        times = finite_vector(self.times, "fix times")
        order = np.argsort(times, kind="stable")
        object.__setattr__(self, "times", finite_vector(times[order], "fix times"))
        if self.found is not None:
            found = finite_vector(self.found, "finding times")
            require(len(found) == len(times), "Give one finding time for each fix time.")
            refuse_first(times < found, times, "fix times", "is before its bug was found; mend or drop it")
            object.__setattr__(self, "found", finite_vector(found[order], "finding times"))

    def until(self, time: float) -> Fixes:
        """Return the fixes made at or before `time`."""
        times = self.times
        known = int(np.searchsorted(times, time, side="right"))
        if known == len(times):
            return self
        return Fixes(times[:known], None if self.found is None else self.found[:known])

    def on_clock(self, zero: float, unit: float = 1.0) -> Fixes:
        """Return the same fixes on a clock that starts at `zero` and counts in lengths of `unit`."""
        found = None if self.found is None else share(self, "found", zero, unit)
        return Fixes(share(self, "times", zero, unit), found)


def require_no_surplus_fixes(history: FailureHistory) -> None:
    """Refuse a history that has more fixes than failures, since its open bugs cannot be counted."""
    fixes = len(history.fixes.times) if history.fixes else 0
    require(
        fixes <= history.failures,
        f"{history.name} has {fixes} fixes for {history.failures} failures; check the columns.",
    )
