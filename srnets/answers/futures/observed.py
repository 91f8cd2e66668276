"""What really followed an earlier point, in the form of one future."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srnets.answers.spans import Spans
from srnets.answers.targets import Target
from srnets.history import Array, FailureHistory


@dataclass(frozen=True)
class ObservedFuture:
    """It is NaN past the end of observation."""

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
        return self._observed(self.whole.open_at(self._moments(self.spans.grid)), self.spans.grid)

    def new_by(self, waits: Array) -> Array:
        counts = self.whole.found_by(self._moments(np.r_[0, waits]))
        return self._observed(counts[1:] - counts[0], waits)

    def last_known(self, targets: Sequence[Target]) -> float | None:
        """The longest wait of which it is known whether the targets were met by then."""
        spans, kinds = self.spans, {target.kind for target in targets}
        observed = self.whole.end - self.origin - (spans.mission if "target_reliability" in kinds else 0)
        if "target_escapes" in kinds and (spans.escapes_end is None or spans.escapes_end > observed):
            return None
        known = spans.grid[spans.grid <= observed].max(initial=-1)
        hold = max(target.hold for target in targets)
        starts = spans.in_range[np.maximum(spans.in_range + hold, spans.window) <= known]
        return float(starts[-1]) if len(starts) else None

    def _moments(self, waits: Array) -> Array:
        # A hair later, so that rounding leaves out nothing that happened at the very end of a wait.
        return (self.origin + waits) * (1 + 1e-12)

    def _observed(self, values: Array, waits: Array) -> Array:
        return np.where(self.origin + waits <= self.whole.end * (1 + 1e-12), values, np.nan)[None]
