"""This module decides when a target is met in each future.

A target is a level to release at: a failure rate, a reliability, a number of open bugs, or a number of
escapes (bugs reported in the 13 weeks after the release). A future is one course of the bugs to come, either
simulated or observed. A horizon is a length of time after the end of the history.

A target counts as met from the first moment after which it stays met for a length of time called its `hold`,
so a brief dip does not count. With a hold of 0, each day is judged by itself.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from srnets.answers.futures.counts import FutureCounts
from srnets.answers.futures.observed import ObservedFuture
from srnets.answers.questions import Questions
from srnets.answers.spans import Spans, round_down
from srnets.history import Array

Kind = Literal["target_rate", "target_reliability", "target_open", "target_escapes"]
# By default a rate must hold long enough for this many failures to be expected at that rate. In a shorter
# time, a lucky spell could meet the target. The number was set by hand.
_FAILURES_PER_HOLD = 10
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Target:
    """A Target is a limit on one quantity, and the length of time (`hold`) for which it must stay met."""

    kind: Kind
    limit: float
    hold: float

    @property
    def is_a_count_of_open_bugs(self) -> bool:
        """Whether one day's number of open bugs decides it, so that no forecast is needed on that day."""
        return self.kind == "target_open" and not self.hold

    def met(self, futures: FutureCounts) -> Array:
        """Return whether each future has met the target at each of `spans.in_range`, [future, horizon]."""
        spans = futures.spans
        horizons = spans.in_range
        if self.kind == "target_escapes":
            few_enough = futures.release_figure("escapes") <= self.limit
            return few_enough[:, None] & (horizons >= min(spans.deadline, spans.supported_range))
        if self.hold:
            return self.met_after(futures)[:, None] <= horizons
        if self.kind == "target_open":
            return futures.open[:, : len(horizons)] <= self.limit
        # Measure a day's rate over the window that ends on that day, because the rate after a release says
        # little about the rate before it.
        starts = (np.searchsorted(horizons, horizons - spans.window, side="right") - 1).clip(0)
        ends = np.maximum(np.arange(len(horizons)), spans.index(spans.window))
        excess = self._excess(futures)
        return excess[:, ends] <= excess[:, starts] + _ROUNDING

    def met_after(self, futures: FutureCounts) -> Array:
        """Return the horizon from which each future meets the target.

        A horizon beyond `spans.supported_range` is given as infinite.
        """
        spans = futures.spans
        if self.kind == "target_open":
            return self._first_lasting(spans, futures.open, 0, lambda start: self.limit)
        excess = self._excess(futures)
        # The mean rate since a start is within the limit for as long as the excess does not grow.
        return self._first_lasting(spans, excess, spans.window, lambda start: excess[:, start])

    def _excess(self, futures: FutureCounts) -> Array:
        """Return how far each future has run ahead of what the target allows, [future, horizon]."""
        if self.kind == "target_rate":
            return futures.new - self.limit * futures.spans.grid
        return spoiled_time(futures) - (1 - self.limit) * futures.spans.grid

    def _first_lasting(
        self, spans: Spans, values: Array, grace: float, ceiling: Callable[[int], Array | float]
    ) -> Array:
        """Return, for each future, the first horizon from which its `values` stay low enough.

        The values must be at most `ceiling(start)` from `grace` after that horizon until `hold` after it.
        `start` is the horizon's index in `spans.grid`.
        """
        grid, met = spans.grid, np.full(len(values), np.inf)
        for start in range(len(spans.in_range) - 1, -1, -1):
            first = min(spans.index(grid[start] + grace), len(grid) - 1)
            last = max(spans.index(grid[start] + self.hold), first)
            met[values[:, first : last + 1].max(axis=1) <= ceiling(start) + _ROUNDING] = grid[start]
        return met


def asked_targets(asked: Questions, spans: Spans) -> list[Target]:
    """Return the targets that the questions set, each with its hold."""

    def hold_for(rate: float) -> float:
        if asked.hold is not None:
            return asked.hold
        return max(spans.hold_time, round_down(min(_FAILURES_PER_HOLD / rate, spans.supported_range)))

    targets = []
    if asked.target_rate is not None:
        targets.append(Target("target_rate", asked.target_rate, hold_for(asked.target_rate)))
    if asked.target_reliability is not None:
        rate = -np.log(asked.target_reliability) / spans.mission
        targets.append(Target("target_reliability", asked.target_reliability, hold_for(rate)))
    if asked.target_open is not None:
        targets.append(Target("target_open", asked.target_open, spans.hold_time))
    if asked.target_escapes is not None:
        targets.append(Target("target_escapes", asked.target_escapes, 0.0))
    return targets


def last_known(future: ObservedFuture, targets: Sequence[Target]) -> float | None:
    """Return the longest horizon for which the observed data tells whether the targets were met."""
    spans, kinds = future.spans, {target.kind for target in targets}
    observed = future.length - (spans.mission if "target_reliability" in kinds else 0)
    if "target_escapes" in kinds and (spans.escapes_end is None or spans.escapes_end > observed):
        return None
    known = spans.grid[spans.grid <= observed].max(initial=-1)
    hold = max(target.hold for target in targets)
    starts = spans.in_range[np.maximum(spans.in_range + hold, spans.window) <= known]
    return float(starts[-1]) if len(starts) else None


def spoiled_time(futures: FutureCounts) -> Array:
    """Return the spoiled time up to each horizon, [future, horizon].

    A mission is a length of time that should pass without a failure. A moment is spoiled if a mission that
    starts then meets a failure. So the spoiled time grows at the rate 1 - reliability, and a burst of
    failures spoils about as much time as a single failure.
    """
    grid, mission = futures.spans.grid, futures.spans.mission
    lengths = np.maximum(np.diff(grid), mission)
    before, after = np.split(futures.new_by(np.r_[grid[:-1], grid[:-1] + lengths]), 2, axis=1)
    shares = 1 - (1 - mission / lengths) ** (after - before)
    return np.pad(np.cumsum(shares * np.diff(grid), axis=1), ((0, 0), (1, 0)))
