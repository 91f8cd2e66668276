"""This module presents what really followed an earlier date as if it were one simulated future.

The code that reads counts and targets from a forecast can then read the true outcome too.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srnets.answers.futures.counts import FutureCounts
from srnets.answers.spans import Spans
from srnets.history import Array, FailureHistory

# Times are increased by this fraction, so that rounding drops no bug at the very end of a horizon.
_TOLERANCE = 1e-12


@dataclass(frozen=True)
class ObservedFuture(FutureCounts):
    """An ObservedFuture is the part of the history `whole` that comes after the time `origin`.

    Counts at times after the end of `whole` are NaN.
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
        return self._if_observed(self.whole.open_at(self._times(self.spans.grid)), self.spans.grid)

    @property
    def length(self) -> float:
        """How long the future was observed."""
        return self.whole.end - self.origin

    def new_by(self, horizons: Array) -> Array:
        totals = self.whole.found_by(self._times(np.r_[0, horizons]))
        return self._if_observed(totals[1:] - totals[0], horizons)

    def _times(self, horizons: Array) -> Array:
        return (self.origin + horizons) * (1 + _TOLERANCE)

    def _if_observed(self, values: Array, horizons: Array) -> Array:
        return np.where(self.origin + horizons <= self.whole.end * (1 + _TOLERANCE), values, np.nan)[None]
