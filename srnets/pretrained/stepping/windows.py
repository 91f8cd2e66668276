"""This module defines the future windows of the stepping network, and the decoder's inputs for each.

The origin is the time from which a forecast is made, and the history's age is the time from its start to the
origin. The time after the origin is divided into consecutive windows, and the network's decoder predicts the
failure count of each in turn.

The windows depend on the age alone, never on the time of a later observation. Durations are multiples of the
age unless a name says weeks. The constants were set by hand, and saved weights depend on all of them.
"""

from dataclasses import dataclass

import numpy as np

from srnets.history import Array, FailureHistory
from srnets.pretrained.stepping.calendar_features import ages_in_weeks, count_by

# The windows of an undated history end at these multiples of its age after the origin.
_AGES = np.array([0.004, 0.01, 0.02, 0.033, 0.05, 0.075, 0.11, 0.16, 0.23, 0.33, 0.47, 0.67, 0.95, 1.35])
_AGES = np.append(_AGES, [1.9, 2.8, 4, 6.5, 11, 20])
# The windows of a dated history end at these weeks after the origin. A young history also gets windows that
# are fractions of a day.
_WEEKS = np.array([3 / 7, 1, 2, 3, 4, 6, 8, 10, 13, 18, 26, 38, 52, 78, 117, 182, 260, 390, 520])
_WEEKS = np.append(2.0 ** np.arange(-9, 1) / 7, _WEEKS)
# These bound the ends of a dated history's first and last window, as multiples of its age. They are not round
# numbers, so that no history of whole days lies on the border between two sets of windows.
_FINEST, _FARTHEST = 1 / 19.7, 130.3
MOST_WINDOWS = 22

# The decoder is fed three running failure rates, with a short, a medium and a long memory. A span is the
# length of time that one memory covers.
_SPANS_IN_AGES, _SPANS_IN_WEEKS = np.array([1 / 16, 1 / 4, 1]), np.array([2, 6, 26])
_LONGEST_SPANS = np.array([1 / 4, 1 / 2, 1])
_MEMORY_IN_HORIZONS = np.array([0.15, 0.5, 1e6])
STEP_FEATURES = 16


def window_ends(age_in_weeks: float) -> Array:
    """Return the windows' ends after the origin, as multiples of the history's age. NaN means undated."""
    if np.isnan(age_in_weeks):
        return _AGES
    finest = min(age_in_weeks * _FINEST, 1 / 7)
    first = max(int(np.searchsorted(_WEEKS, finest, side="right")) - 1, 0)
    ends = _WEEKS[first : first + MOST_WINDOWS] / age_in_weeks
    return ends[ends < _FARTHEST]


@dataclass
class DecoderState:
    """A DecoderState is what the decoder remembers of the history and of the windows so far.

    The last axis of each array runs over origins in training, and over sampled paths in a forecast.

    Attributes:
        age_in_weeks: The history's age at the origin, or NaN if it is undated.
        total: The failures before the origin.
        spans: The three memories' lengths at the origin, along the first axis.
        recent_counts: The failures in each memory, with older ones discounted.
        recent_spans: The time in each memory, discounted in the same way.
        first_rate: The medium memory's failure rate at the origin.
        elapsed: The time from the origin to the end of the last window.
        new: The failures since the origin.
        surprise: The log ratio of the last window's count to the count that the medium rate predicted.
        was_quiet: Whether the last window had no failure.
    """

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
    def at(cls, history: FailureHistory, origins: Array) -> "DecoderState":
        """Return the state before the first window, at each origin."""
        ages = ages_in_weeks(history, origins)[:, None]
        spans = np.where(np.isnan(ages), _SPANS_IN_AGES, np.minimum(_SPANS_IN_WEEKS / ages, _LONGEST_SPANS))
        reached = count_by(history, origins, np.hstack([np.ones_like(ages), 1 - spans])).T
        total, counts, spans, zeros = reached[0], reached[0] - reached[1:], spans.T, np.zeros(len(origins))
        return cls(ages[:, 0], total, spans, counts, spans, (counts[1] + 0.3) / spans[1], *[zeros] * 4)

    def inputs(self, window_end: Array) -> tuple[Array, Array]:
        """Return the inputs [row, feature] for the next window, and its baseline [row].

        The baseline is the log of the count that the medium memory's rate predicts, with a floor. The network
        predicts an offset from the baseline.
        """
        width = window_end - self.elapsed
        short, medium, long = np.log((self.recent_counts + 0.3) / self.recent_spans * width)
        dated = ~np.isnan(self.age_in_weeks)
        weeks = np.where(dated, window_end * self.age_in_weeks, 13)
        baseline = np.logaddexp(medium, -1.2)
        columns = (
            np.log(window_end) / 2 + 1,
            np.log(width / window_end) + 1,
            np.log1p(window_end),
            1 / (1 + 8 * window_end),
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

    def advance(self, window_end: Array, counts: Array) -> None:
        """Update the state with the counts of the window that ends at `window_end`."""
        width = window_end - self.elapsed
        expected = (self.recent_counts[1] + 0.3) / self.recent_spans[1] * width
        kept = np.exp(-width / np.maximum(self.spans, _MEMORY_IN_HORIZONS[:, None] * window_end))
        self.recent_counts = self.recent_counts * kept + counts
        self.recent_spans = self.recent_spans * kept + width
        self.surprise, self.was_quiet = np.log((counts + 1) / (expected + 1)), counts == 0
        self.elapsed, self.new = window_end, self.new + counts
