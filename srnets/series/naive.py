"""This module defines the naive models `last`, `drift` and `recent`, which other models should beat.

Each model takes a history, which is the record of one project's failures, and forecasts one constant failure
rate from its end. A history's observations are either failure times (the kind "events"), or consecutive
intervals of time with a count of failures for each.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from srnets.errors import require_choice, require_whole
from srnets.forecaster import Fit, Forecaster, Progress
from srnets.history import Array, FailureHistory


@dataclass(frozen=True, eq=False)
class NaiveFit(Fit):
    """A NaiveFit continues a history by one of three rules.

    The rule `last` expects no more failures. `drift` continues the mean rate so far. `recent` continues the
    rate of the last `window` intervals or, for a history of failure times, the median of the last `window`
    times between failures.
    """

    rule: str
    window: int

    def new_failures(self, times: Array) -> Array:
        rate = 0.0 if self.rule == "last" else 1 / self._time_between_failures()
        return rate * (times - self.history.end)

    def next_times(self, ranks: Array) -> Array:
        """Return the time of the k-th failure after the history's end, for each k in `ranks`."""
        return self.history.end + ranks * self._time_between_failures()

    def _time_between_failures(self) -> float:
        """Return the constant time between failures that the forecast assumes."""
        history = self.history
        if self.rule == "drift":
            return history.end / history.failures
        if history.kind == "events":
            gaps = np.diff(history.failure_times, prepend=0.0)[-self.window :]
            # Failures at the same time can make the median gap zero, and so the rate infinite. The mean gap
            # below is then used instead.
            if (median := float(np.median(gaps))) > 0:
                return median
        # If the window holds no failure, it is extended back to the last observation that has one.
        last_with_failures = int(np.flatnonzero(history.counts)[-1])
        window_start_index = max(0, min(len(history) - self.window, last_with_failures))
        window_start_time = history.times[window_start_index - 1] if window_start_index else 0.0
        return float((history.end - window_start_time) / history.counts[window_start_index:].sum())


@dataclass
class Naive(Forecaster):
    """Naive is the forecaster of the models `last`, `drift` and `recent`. See `NaiveFit` for its settings."""

    rule: str
    window: int = 1

    def __post_init__(self) -> None:
        require_choice("rule", self.rule, ("last", "drift", "recent"))
        require_whole("window", self.window)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        return [NaiveFit(history, self.rule, self.window) for history in histories]
