"""When a target is met along one course of events, be it a sampled future or what really happened.

A target is met from the first moment after which it stays met for its `hold`. A dip does not count. With a
hold of 0, each day is judged by itself.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from srnets.answers.questions import Questions
from srnets.answers.spans import Spans, round_down
from srnets.history import Array, FailureHistory

Kind = Literal["target_rate", "target_reliability", "target_open", "target_escapes"]
# With fewer failures allowed in the hold, a lucky stretch would meet a rate that the product does not have.
_FAILURES_PER_HOLD = 10
_ROUNDING = 1e-9


class FutureCounts(Protocol):
    """New failures and open bugs at each of `spans.grid`, a row for each course."""

    @property
    def history(self) -> FailureHistory: ...
    @property
    def spans(self) -> Spans: ...
    @property
    def new(self) -> Array: ...
    @property
    def open(self) -> Array: ...
    def new_by(self, waits: Array) -> Array: ...


@dataclass(frozen=True)
class Target:
    kind: Kind
    limit: float
    hold: float

    def met(self, course: FutureCounts) -> Array:
        """Whether each row has met the target, a column for each of `spans.in_range`."""
        waits, spans = course.spans.in_range, course.spans
        if self.kind == "target_escapes":
            return (escapes(course) <= self.limit)[:, None] & (waits >= min(spans.deadline, spans.reach))
        if self.hold:
            return self.met_after(course)[:, None] <= waits
        if self.kind == "target_open":
            return course.open[:, : len(waits)] <= self.limit
        # A day's rate is that of the window which ends on it: what follows a release tells little of it.
        starts = (np.searchsorted(waits, waits - spans.window, side="right") - 1).clip(0)
        ends = np.maximum(np.arange(len(waits)), spans.index(spans.window))
        ahead = self._ahead(course)
        return ahead[:, ends] <= ahead[:, starts] + _ROUNDING

    def met_after(self, course: FutureCounts) -> Array:
        """The wait from which each row meets the target; infinite if that is beyond the supported range."""
        spans = course.spans
        if self.kind == "target_open":
            return self._first_lasting(spans, course.open, 0, lambda start: self.limit)
        ahead = self._ahead(course)
        # The average since the start is within the limit while the course gets no further ahead of it.
        return self._first_lasting(spans, ahead, spans.window, lambda start: ahead[:, start])

    def _ahead(self, course: FutureCounts) -> Array:
        """How far each row has run ahead of what the target allows."""
        if self.kind == "target_rate":
            return course.new - self.limit * course.spans.grid
        return spoiled_time(course) - (1 - self.limit) * course.spans.grid

    def _first_lasting(
        self, spans: Spans, values: Array, grace: float, ceiling: Callable[[int], Array | float]
    ) -> Array:
        waits, met = spans.grid, np.full(len(values), np.inf)
        for start in range(spans.index(spans.reach), -1, -1):
            first = min(spans.index(waits[start] + grace), len(waits) - 1)
            last = max(spans.index(waits[start] + self.hold), first)
            met[values[:, first : last + 1].max(axis=1) <= ceiling(start) + _ROUNDING] = waits[start]
        return met


def asked_targets(asked: Questions, spans: Spans) -> list[Target]:
    def lasting(rate: float) -> float:
        if asked.hold is not None:
            return asked.hold
        return max(spans.hold, round_down(min(_FAILURES_PER_HOLD / rate, spans.reach)))

    targets = []
    if asked.target_rate is not None:
        targets.append(Target("target_rate", asked.target_rate, lasting(asked.target_rate)))
    if asked.target_reliability is not None:
        rate = -np.log(asked.target_reliability) / spans.mission
        targets.append(Target("target_reliability", asked.target_reliability, lasting(rate)))
    if asked.target_open is not None:
        targets.append(Target("target_open", asked.target_open, spans.hold))
    if asked.target_escapes is not None:
        targets.append(Target("target_escapes", asked.target_escapes, 0.0))
    return targets


def escapes(course: FutureCounts) -> Array:
    """Each row's bugs in the weeks after the release day, with those that have been reported already."""
    spans, history = course.spans, course.history
    assert spans.release is not None and spans.escapes_end is not None
    edges = np.array([spans.release, spans.escapes_end])
    totals = history.found_by(history.end + edges) + course.new[:, np.searchsorted(spans.grid, edges)]
    return totals[:, 1] - totals[:, 0]


def spoiled_time(course: FutureCounts) -> Array:
    """By each wait, the time from which a mission would have met a failure. A burst counts about as one."""
    waits, mission = course.spans.grid, course.spans.mission
    lengths = np.maximum(np.diff(waits), mission)
    before, after = np.split(course.new_by(np.r_[waits[:-1], waits[:-1] + lengths]), 2, axis=1)
    shares = 1 - (1 - mission / lengths) ** (after - before)
    return np.pad(np.cumsum(shares * np.diff(waits), axis=1), ((0, 0), (1, 0)))
