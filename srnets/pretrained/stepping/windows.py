"""This module divides the future into windows for the stepping network, and computes its inputs for each.

The stepping network is the part of the pretrained model `auto` that forecasts failures even without calendar
dates, as when time is measured in hours of testing. The origin is the time from which a forecast is made. The
time after the origin is divided into consecutive windows, and the network's decoder predicts the failure
count of each window in turn. Both training (examples.py) and forecasting (futures.py) use this module.

A history's age is the time from its start to the origin. A history is dated if its times stand for calendar
dates, so that its age is known in weeks. The windows depend only on the age, and so reveal nothing about
later observations. All durations here are multiples of the age, unless their name says weeks.

The constants were set by hand. Saved weights were trained with them, so changing one requires retraining.
"""

from dataclasses import dataclass

import numpy as np

from srnets.history import Array, FailureHistory
from srnets.pretrained.stepping.calendar_features import ages_in_weeks, failures_by_share_of_age

# The windows of an undated history end at these multiples of its age after the origin.
_ENDS_IN_AGES = np.array(
    [0.004, 0.01, 0.02, 0.033, 0.05, 0.075, 0.11, 0.16, 0.23, 0.33, 0.47, 0.67, 0.95, 1.35]
)
_ENDS_IN_AGES = np.append(_ENDS_IN_AGES, [1.9, 2.8, 4, 6.5, 11, 20])
# The windows of a dated history end at these numbers of weeks after the origin. Each history uses only a
# slice of the list. The first entries are fractions of a day, for histories less than about 20 days old.
_ENDS_IN_WEEKS = np.array([3 / 7, 1, 2, 3, 4, 6, 8, 10, 13, 18, 26, 38, 52, 78, 117, 182, 260, 390, 520])
_ENDS_IN_WEEKS = np.append(2.0 ** np.arange(-9, 1) / 7, _ENDS_IN_WEEKS)
# A dated history's first window ends at most _FIRST_END_BOUND times its age after the origin, and its last
# window less than _LAST_END_BOUND times. The bounds are not round numbers, so that an age of whole days never
# falls exactly on a bound, where a rounding error would decide which windows are used.
_FIRST_END_BOUND, _LAST_END_BOUND = 1 / 19.7, 130.3
# No history has more windows than this.
MOST_WINDOWS = 22

# The decoder is fed three moving averages of the failure rate, called the short, the medium and the long
# memory. A span is the length of time that one memory covers. At the origin, an undated history's spans are
# _SPANS_IN_AGES, and a dated history's are _SPANS_IN_WEEKS.
_SPANS_IN_AGES, _SPANS_IN_WEEKS = np.array([1 / 16, 1 / 4, 1]), np.array([2, 6, 26])
# The spans of a dated history are capped at these, so that they fit inside a young history.
_LONGEST_SPANS_IN_AGES = np.array([1 / 4, 1 / 2, 1])
# As the forecast moves on, a span grows to at least this multiple of the horizon, the time from the origin to
# the end of the window. The huge last value means that the long memory forgets nothing after the origin.
_SHORTEST_SPANS_IN_HORIZONS = np.array([0.15, 0.5, 1e6])
# This is added to a memory's count, so that a memory without failures still has a rate with a finite log.
_PSEUDO_COUNT = 0.3
# This is the number of inputs for each window, which `DecoderState.inputs` returns.
STEP_FEATURES = 16


def window_ends(age_in_weeks: float) -> Array:
    """Return the windows' ends after the origin, as multiples of the history's age.

    `age_in_weeks` is NaN for an undated history.
    """
    if np.isnan(age_in_weeks):
        return _ENDS_IN_AGES
    latest_first_end = min(age_in_weeks * _FIRST_END_BOUND, 1 / 7)
    first_index = max(int(np.searchsorted(_ENDS_IN_WEEKS, latest_first_end, side="right")) - 1, 0)
    ends = _ENDS_IN_WEEKS[first_index : first_index + MOST_WINDOWS] / age_in_weeks
    return ends[ends < _LAST_END_BOUND]


@dataclass
class DecoderState:
    """A DecoderState summarises the history and the windows so far. The decoder's inputs are made from it.

    The last axis of each array runs over origins in training, and over sampled paths in a forecast.

    Attributes:
        age_in_weeks: The history's age at the origin, or NaN if it is undated.
        total: The failures before the origin.
        spans: The three memories' lengths at the origin, along the first axis.
        recent_counts: The failures in each memory, with older ones discounted.
        recent_spans: The time in each memory, discounted in the same way.
        first_rate: The medium memory's failure rate at the origin.
        elapsed: The time from the origin to the end of the previous window.
        new: The failures since the origin.
        surprise: The log ratio of the previous window's count to what the medium memory's rate predicted.
        was_quiet: Whether the previous window had no failure.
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
        spans = np.where(
            np.isnan(ages), _SPANS_IN_AGES, np.minimum(_SPANS_IN_WEEKS / ages, _LONGEST_SPANS_IN_AGES)
        )
        # Row 0 holds the cumulative failures at the origin, and the other rows those at each memory's start.
        cumulative = failures_by_share_of_age(history, origins, np.hstack([np.ones_like(ages), 1 - spans])).T
        total, recent_counts, spans = cumulative[0], cumulative[0] - cumulative[1:], spans.T
        first_rate, zeros = (recent_counts[1] + _PSEUDO_COUNT) / spans[1], np.zeros(len(origins))
        return cls(ages[:, 0], total, spans, recent_counts, spans, first_rate, *[zeros] * 4)

    def inputs(self, window_end: Array) -> tuple[Array, Array]:
        """Return the inputs [row, feature] for the next window, and the window's baseline [row].

        A row is an origin in training, and a sampled path in a forecast. The baseline is the log of the count
        that the medium memory's rate predicts, after adding a small constant to that count. The network
        predicts an offset from the baseline.
        """
        width = window_end - self.elapsed
        # These are the logs of the counts that the three memories' rates predict for the window.
        short, medium, long = np.log((self.recent_counts + _PSEUDO_COUNT) / self.recent_spans * width)
        is_dated = ~np.isnan(self.age_in_weeks)
        # An undated history is given 13 weeks, so that its feature log(weeks / 13) is 0.
        weeks = np.where(is_dated, window_end * self.age_in_weeks, 13)
        baseline = np.logaddexp(medium, -1.2)
        # The offsets and divisors bring the features to a similar size.
        columns = (
            # These say where the window lies and how wide it is, relative to the age.
            np.log(window_end) / 2 + 1,
            np.log(width / window_end) + 1,
            np.log1p(window_end),
            1 / (1 + 8 * window_end),
            # These say where it lies in weeks. All three are 0 for an undated history.
            np.log(weeks / 13) / 1.5,
            is_dated * np.log1p(weeks / 26),
            is_dated / (1 + weeks / 2),
            # These give the predicted count, and how much the three memories disagree about it.
            medium / 3,
            baseline / 3,
            short - medium,
            long - medium,
            # These describe what has happened since the origin.
            (medium - np.log(self.first_rate * width)) / 2,
            np.log((self.new + 1) / (self.first_rate * self.elapsed + 1)),
            np.log1p(self.new / self.total),
            self.surprise,
            self.was_quiet,
        )
        features = np.empty((len(columns), len(baseline)), np.float32)
        for index, column in enumerate(columns):
            features[index] = column
        return features.clip(-8, 8).T, baseline

    def advance(self, window_end: Array, counts: Array) -> None:
        """Update the state with the counts of the window that ends at `window_end`."""
        width = window_end - self.elapsed
        expected_count = (self.recent_counts[1] + _PSEUDO_COUNT) / self.recent_spans[1] * width
        discount = np.exp(-width / np.maximum(self.spans, _SHORTEST_SPANS_IN_HORIZONS[:, None] * window_end))
        self.recent_counts = self.recent_counts * discount + counts
        self.recent_spans = self.recent_spans * discount + width
        self.surprise, self.was_quiet = np.log((counts + 1) / (expected_count + 1)), counts == 0
        self.elapsed, self.new = window_end, self.new + counts
