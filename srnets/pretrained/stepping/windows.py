"""The windows that the decoder steps through, and what it is fed at each.

Windows follow from the history's age alone, never from a later row's time. Lengths are multiples of that
age. Saved weights depend on all of this.
"""

from dataclasses import dataclass

import numpy as np

from srnets.history import Array, FailureHistory
from srnets.pretrained.stepping.calendar_features import ages_in_weeks, count_by

_AGES = np.array([0.004, 0.01, 0.02, 0.033, 0.05, 0.075, 0.11, 0.16, 0.23, 0.33, 0.47, 0.67, 0.95, 1.35])
_AGES = np.append(_AGES, [1.9, 2.8, 4, 6.5, 11, 20])
_WEEKS = np.array([3 / 7, 1, 2, 3, 4, 6, 8, 10, 13, 18, 26, 38, 52, 78, 117, 182, 260, 390, 520])
_WEEKS = np.append(2.0 ** np.arange(-9, 1) / 7, _WEEKS)
# No round number, so that no history of whole days lies on the border between two sets of windows.
_FINEST, _FARTHEST = 1 / 19.7, 130.3
MOST_WINDOWS = 22

# Three running rates, with a short, a medium and a long memory.
_SPANS_IN_AGES, _SPANS_IN_WEEKS = np.array([1 / 16, 1 / 4, 1]), np.array([2, 6, 26])
_LONGEST_SPANS = np.array([1 / 4, 1 / 2, 1])
_MEMORY_IN_HORIZONS = np.array([0.15, 0.5, 1e6])
STEP_FEATURES = 16


def window_ends(age_in_weeks: float) -> Array:
    if np.isnan(age_in_weeks):
        return _AGES
    finest = min(age_in_weeks * _FINEST, 1 / 7)
    first = max(int(np.searchsorted(_WEEKS, finest, side="right")) - 1, 0)
    ends = _WEEKS[first : first + MOST_WINDOWS] / age_in_weeks
    return ends[ends < _FARTHEST]


@dataclass
class DecoderState:
    """What the decoder remembers of the windows so far. A column is an origin, or a path from one."""

    age_in_weeks: Array
    total: Array
    spans: Array
    recent_counts: Array
    recent_spans: Array
    first_rate: Array
    elapsed: Array
    new: Array
    surprise: Array
    was_quiet: Array

    @classmethod
    def at(cls, history: FailureHistory, ends: Array) -> "DecoderState":
        ages = ages_in_weeks(history, ends)[:, None]
        spans = np.where(np.isnan(ages), _SPANS_IN_AGES, np.minimum(_SPANS_IN_WEEKS / ages, _LONGEST_SPANS))
        reached = count_by(history, ends, np.hstack([np.ones_like(ages), 1 - spans])).T
        total, counts, spans, zeros = reached[0], reached[0] - reached[1:], spans.T, np.zeros(len(ends))
        return cls(ages[:, 0], total, spans, counts, spans, (counts[1] + 0.3) / spans[1], *[zeros] * 4)

    def inputs(self, until: Array) -> tuple[Array, Array]:
        """Features of the next window, one row a column of the course, and the log count to scale by."""
        width = until - self.elapsed
        short, medium, long = np.log((self.recent_counts + 0.3) / self.recent_spans * width)
        dated = ~np.isnan(self.age_in_weeks)
        weeks = np.where(dated, until * self.age_in_weeks, 13)
        baseline = np.logaddexp(medium, -1.2)
        columns = (
            np.log(until) / 2 + 1,
            np.log(width / until) + 1,
            np.log1p(until),
            1 / (1 + 8 * until),
            np.log(weeks / 13) / 1.5,
            dated * np.log1p(weeks / 26),
            dated / (1 + weeks / 2),
            medium / 3,
            baseline / 3,
            short - medium,
            long - medium,
            (medium - np.log(self.first_rate * width)) / 2,
            np.log((self.new + 1) / (self.first_rate * self.elapsed + 1)),
            np.log1p(self.new / self.total),
            self.surprise,
            self.was_quiet,
        )
        return np.clip(np.array(np.broadcast_arrays(*columns), np.float32).T, -8, 8), baseline

    def advance(self, until: Array, counts: Array) -> None:
        width = until - self.elapsed
        expected = (self.recent_counts[1] + 0.3) / self.recent_spans[1] * width
        kept = np.exp(-width / np.maximum(self.spans, _MEMORY_IN_HORIZONS[:, None] * until))
        self.recent_counts = self.recent_counts * kept + counts
        self.recent_spans = self.recent_spans * kept + width
        self.surprise, self.was_quiet = np.log((counts + 1) / (expected + 1)), counts == 0
        self.elapsed, self.new = until, self.new + counts
