"""When bugs were fixed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from srnets.errors import require
from srnets.history.vectors import Array, finite_vector, refuse_first


@dataclass(frozen=True, eq=False)
class Fixes:
    """One time for each fixed bug and, where the log tells, the time at which that bug was `found`."""

    times: Array
    found: Array | None = None

    def __post_init__(self) -> None:
        times = finite_vector(self.times, "fix times")
        order = np.argsort(times, kind="stable")
        object.__setattr__(self, "times", finite_vector(times[order], "fix times"))
        if self.found is not None:
            found = finite_vector(self.found, "finding times")
            require(len(found) == len(times), "Give one finding time for each fix time.")
            refuse_first(times < found, times, "fix times", "is before its bug was found; mend or drop it")
            object.__setattr__(self, "found", finite_vector(found[order], "finding times"))

    def until(self, time: float) -> Fixes:
        known = int(np.searchsorted(self.times, time, side="right"))
        if known == len(self.times):
            return self
        return Fixes(self.times[:known], None if self.found is None else self.found[:known])

    def on_clock(self, zero: float, unit: float = 1.0) -> Fixes:
        """On a clock that starts at `zero` and counts in lengths of `unit`."""
        return Fixes((self.times - zero) / unit, None if self.found is None else (self.found - zero) / unit)
