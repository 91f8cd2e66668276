"""When a target is met along one course of events, be it a sampled future or what really happened.

A target is met from the first moment after which it stays met for its `hold`. A dip does not count.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from srnets.answers.questions import Questions
from srnets.answers.spans import Spans, round_down
from srnets.history import Array

Kind = Literal["target_rate", "target_reliability", "target_open"]
# With fewer failures allowed in the hold, a lucky stretch would meet a rate that the product does not have.
_FAILURES_PER_HOLD = 10
_ROUNDING = 1e-9


class Course(Protocol):
    """New failures and open bugs at each of `spans.waits`, a row for each course."""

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

    def met_after(self, course: Course) -> Array:
        """The wait from which each row meets the target; infinite if that is beyond the supported range."""
        spans = course.spans
        if self.kind == "target_open":
            return self._first_lasting(spans, course.open, 0, lambda start: self.limit)
        if self.kind == "target_rate":
            ahead = course.new - self.limit * spans.waits
        else:
            ahead = spoiled_time(course) - (1 - self.limit) * spans.waits
        # The average since the start is within the limit while the course gets no further ahead of it.
        return self._first_lasting(spans, ahead, spans.window, lambda start: ahead[:, start])

    def _first_lasting(
        self, spans: Spans, values: Array, grace: float, ceiling: Callable[[int], Array | float]
    ) -> Array:
        waits, met = spans.waits, np.full(len(values), np.inf)
        for start in range(spans.place(spans.reach), -1, -1):
            first, last = spans.place(waits[start] + grace), spans.place(waits[start] + self.hold)
            met[values[:, first : last + 1].max(axis=1) <= ceiling(start) + _ROUNDING] = waits[start]
        return met


def asked_targets(asked: Questions, spans: Spans) -> list[Target]:
    def lasting(rate: float) -> float:
        return max(spans.hold, round_down(min(_FAILURES_PER_HOLD / rate, spans.reach)))

    targets = []
    if asked.target_rate is not None:
        targets.append(Target("target_rate", asked.target_rate, lasting(asked.target_rate)))
    if asked.target_reliability is not None:
        rate = -np.log(asked.target_reliability) / spans.mission
        targets.append(Target("target_reliability", asked.target_reliability, lasting(rate)))
    if asked.target_open is not None:
        targets.append(Target("target_open", asked.target_open, spans.hold))
    return targets


def spoiled_time(course: Course) -> Array:
    """By each wait, the time from which a mission would have met a failure. A burst counts about as one."""
    waits, mission = course.spans.waits, course.spans.mission
    lengths = np.maximum(np.diff(waits), mission)
    before, after = np.split(course.new_by(np.r_[waits[:-1], waits[:-1] + lengths]), 2, axis=1)
    shares = 1 - (1 - mission / lengths) ** (after - before)
    return np.pad(np.cumsum(shares * np.diff(waits), axis=1), ((0, 0), (1, 0)))
