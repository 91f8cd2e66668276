"""This module decides when a release target is met, in each of many possible futures.

A target is a level that the user wants to reach before releasing: a failure rate, a reliability, a number of
open bugs, or a number of escapes (bugs reported in the 13 weeks after the release day). The reliability is
the chance of no failure during a mission, which is a set length of time.

A future is one course of the bugs after the end of the recorded data. It is either simulated from a model or,
in a backtest, what really happened. The chance of meeting a target is the share of the simulated futures that
meet it.

A target counts as met from the first moment after which it stays met for a length of time called its `hold`,
so a brief dip does not count. With a hold of 0, each day is judged by itself.

A horizon is a length of time after the end of the data. The code uses these lengths, from `Spans`:

- `grid`: the increasing horizons at which the futures' counts are stored.
- `supported_range`: the longest horizon for which the data supports an answer.
- `in_range`: the horizons of `grid` up to `supported_range`.
- `window`: a short length of time, over which a failure rate is measured.
- `hold_time`: the shortest hold that a target on the rate, the reliability or the open bugs may have.
- `deadline`: the time until a coming release day, or 0 if there is none.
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
# By default, the hold of a target on the failure rate is long enough for about this many failures to be
# expected at that rate. With a shorter hold, a lucky quiet spell could meet the target. It was set by hand.
_FAILURES_PER_HOLD = 10
_ROUNDING_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Target:
    """A Target is a limit on one quantity, and the length of time (`hold`) for which it must stay met.

    The `limit` is a minimum for the reliability, and a maximum for the other kinds of target.
    """

    kind: Kind
    limit: float
    hold: float

    @property
    def is_a_count_of_open_bugs(self) -> bool:
        """Whether the target limits open bugs with no hold, so that a day's count shows if it is met."""
        return self.kind == "target_open" and not self.hold

    def met(self, futures: FutureCounts) -> Array:
        """Return booleans of shape [future, horizon]: whether the target is met at each `spans.in_range`."""
        spans = futures.spans
        horizons = spans.in_range
        if self.kind == "target_escapes":
            escape_counts = futures.release_figure("escapes")
            has_few_escapes = escape_counts <= self.limit
            # Escapes are defined only for the planned release day, so the target is not met before that day.
            return has_few_escapes[:, None] & (horizons >= min(spans.deadline, spans.supported_range))
        if self.hold:
            return self.met_after(futures)[:, None] <= horizons
        if self.kind == "target_open":
            return futures.open[:, : len(horizons)] <= self.limit
        # What is left is a rate or a reliability without a hold. At each horizon it is measured over the
        # window that ends there, not the one that begins there. The horizon may be the release day, and the
        # rate after a release says little about the rate before it. A horizon shorter than one window uses
        # the window that begins at the end of the data.
        window_starts = (np.searchsorted(horizons, horizons - spans.window, side="right") - 1).clip(0)
        window_ends = np.maximum(np.arange(len(horizons)), spans.index(spans.window))
        excess = self._excess(futures)
        return excess[:, window_ends] <= excess[:, window_starts] + _ROUNDING_TOLERANCE

    def met_after(self, futures: FutureCounts) -> Array:
        """Return, for each future, the first horizon from which the target stays met for its hold.

        The horizon is infinite if that does not happen within `spans.supported_range`.
        """
        spans = futures.spans
        if self.kind == "target_open":
            return self._first_lasting(spans, futures.open, 0, lambda start: self.limit)
        excess = self._excess(futures)
        # The mean rate between two horizons is within the limit exactly if the excess is no larger at the
        # second than at the first. The comparison begins one window after the start, because over a shorter
        # time a single failure could break the limit.
        return self._first_lasting(spans, excess, spans.window, lambda start: excess[:, start])

    def _excess(self, futures: FutureCounts) -> Array:
        """Return the cumulative excess over what the target allows, with shape [future, horizon].

        For a rate, it is the new failures up to a horizon, minus the failures that the target rate allows in
        that time. For a reliability, it is the `spoiled_time` minus the spoiled time that the target allows.
        """
        if self.kind == "target_rate":
            return futures.new - self.limit * futures.spans.grid
        return spoiled_time(futures) - (1 - self.limit) * futures.spans.grid

    def _first_lasting(
        self, spans: Spans, values: Array, grace_period: float, ceiling_at: Callable[[int], Array | float]
    ) -> Array:
        """Return, for each future, the first horizon from which its `values` stay low enough, or infinity.

        Args:
            spans: The horizons.
            values: The quantity that must stay low, with shape [future, horizon of `spans.grid`].
            grace_period: The values are checked from this long after a horizon until `hold` after it.
            ceiling_at: A function from a horizon's index in `spans.grid` to the largest value that is allowed
                in the check of that horizon.
        """
        grid, first_horizons = spans.grid, np.full(len(values), np.inf)
        for start in range(len(spans.in_range) - 1, -1, -1):
            first = min(spans.index(grid[start] + grace_period), len(grid) - 1)
            last = max(spans.index(grid[start] + self.hold), first)
            first_horizons[
                values[:, first : last + 1].max(axis=1) <= ceiling_at(start) + _ROUNDING_TOLERANCE
            ] = grid[start]
        return first_horizons


def asked_targets(questions: Questions, spans: Spans) -> list[Target]:
    """Return the targets that the user set, each with the user's hold or else a default hold."""

    def hold_for(rate: float) -> float:
        if questions.hold is not None:
            return questions.hold
        # `round_down` gives a round number: 1, 2, 3 or 5 times a power of ten.
        return max(spans.hold_time, round_down(min(_FAILURES_PER_HOLD / rate, spans.supported_range)))

    targets = []
    if questions.target_rate is not None:
        targets.append(Target("target_rate", questions.target_rate, hold_for(questions.target_rate)))
    if questions.target_reliability is not None:
        # This is the constant failure rate that would give the target reliability.
        rate = -np.log(questions.target_reliability) / spans.mission
        targets.append(Target("target_reliability", questions.target_reliability, hold_for(rate)))
    if questions.target_open is not None:
        targets.append(Target("target_open", questions.target_open, spans.hold_time))
    if questions.target_escapes is not None:
        targets.append(Target("target_escapes", questions.target_escapes, 0.0))
    return targets


def last_decidable_horizon(future: ObservedFuture, targets: Sequence[Target]) -> float | None:
    """Return the longest horizon at which the real outcome shows whether the targets were met, or None.

    To judge a target at a horizon, the data must go on past that horizon for the target's hold, and for one
    more mission if the target is a reliability. A target on escapes needs all 13 weeks after the release day.
    """
    spans, kinds = future.spans, {target.kind for target in targets}
    usable_length = future.length - (spans.mission if "target_reliability" in kinds else 0)
    if "target_escapes" in kinds and (spans.escapes_end is None or spans.escapes_end > usable_length):
        return None
    last_usable_horizon = spans.grid[spans.grid <= usable_length].max(initial=-1)
    hold = max(target.hold for target in targets)
    decidable_horizons = spans.in_range[
        np.maximum(spans.in_range + hold, spans.window) <= last_usable_horizon
    ]
    return float(decidable_horizons[-1]) if len(decidable_horizons) else None


def spoiled_time(futures: FutureCounts) -> Array:
    """Return the spoiled time up to each horizon, with shape [future, horizon].

    A moment is "spoiled" if a failure occurs during a mission that starts at that moment. So on average the
    spoiled share of the time is 1 - reliability. A burst of failures spoils about as much time as a single
    failure does, because all of them fall into the same missions.
    """
    grid, mission = futures.spans.grid, futures.spans.mission
    # Count the failures in each step of the grid, or in one mission from its start if that is longer. If they
    # lie at random in that time, each misses a given mission with the probability 1 - mission / length.
    counting_lengths = np.maximum(np.diff(grid), mission)
    failures_by_start, failures_by_end = np.split(
        futures.new_by(np.r_[grid[:-1], grid[:-1] + counting_lengths]), 2, axis=1
    )
    spoiled_shares = 1 - (1 - mission / counting_lengths) ** (failures_by_end - failures_by_start)
    return np.pad(np.cumsum(spoiled_shares * np.diff(grid), axis=1), ((0, 0), (1, 0)))
