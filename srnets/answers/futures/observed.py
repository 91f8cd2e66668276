"""This module presents what really happened after a time in the past, in the form of a forecast.

A forecast consists of many simulated futures, each a random path of the numbers of new and open bugs. An
ObservedFuture has the same interface but only one path, the real one. So the code that reads counts from a
forecast can also read the true outcome, and the two can be compared.

That time in the past is called the origin, and a horizon is a length of time after it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srnets.answers.futures.counts import FutureCounts
from srnets.answers.spans import Spans
from srnets.history import Array, FailureHistory

# Times are increased by this fraction, so that a rounding error cannot drop a bug that was found exactly at
# the end of a horizon. The size was set by hand. It is far above the rounding error of a float, yet
# negligible as a time.
_TOLERANCE = 1e-12


@dataclass(frozen=True)
class ObservedFuture(FutureCounts):
    """An ObservedFuture is the part of a recorded failure history that comes after a given time.

    Arrays of counts have one row, for the one path, and a column for each horizon. Counts at times after the
    end of the record are NaN.

    Attributes:
        whole: The whole recorded history, both before and after `origin`.
        origin: The time that is treated as the present, in the history's unit of time.
        spans: The lengths of time that the forecast covers. `new` and `open` give the new failures and the
            open bugs at each horizon in `spans.grid`.
    """

    whole: FailureHistory
    origin: float
    spans: Spans

    @cached_property
    def history(self) -> FailureHistory:
        return self.whole.until(self.origin)

    @property
    def new(self) -> Array:
        return self.new_by(self.spans.grid)

    @property
    def open(self) -> Array:
        return self._nan_after_end(self.whole.open_at(self._times(self.spans.grid)), self.spans.grid)

    @property
    def length(self) -> float:
        """The length of time from `origin` to the end of the record."""
        return self.whole.end - self.origin

    def new_by(self, horizons: Array) -> Array:
        totals = self.whole.found_by(self._times(np.r_[0, horizons]))
        return self._nan_after_end(totals[1:] - totals[0], horizons)

    def _times(self, horizons: Array) -> Array:
        return (self.origin + horizons) * (1 + _TOLERANCE)

    def _nan_after_end(self, values: Array, horizons: Array) -> Array:
        """Return the values as one row, with NaN at the horizons that lie after the end of the record."""
        return np.where(self.origin + horizons <= self.whole.end * (1 + _TOLERANCE), values, np.nan)[None]
