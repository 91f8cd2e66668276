"""This module defines `recent_gaps`, a naive model that other forecasts of the next failure should beat.

A gap is the time between two consecutive failures. The model assumes that future gaps are exponentially
distributed, and that their mean equals the mean of the most recent gaps.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from srnets.distributions import PoissonProcess
from srnets.errors import require_whole
from srnets.forecaster import Fit, Forecaster, Progress
from srnets.history import Array, FailureHistory


@dataclass(frozen=True, eq=False)
class RecentGapsFit(Fit):
    """A RecentGapsFit is a Poisson process at the rate of the last `gaps` failures."""

    gaps: int

    @cached_property
    def rate(self) -> float:
        """This is the number of failures per unit of time, over the period of the last `gaps` failures.

        The period runs to the end of observation, even if the last failure came earlier. If the history
        records only counts per interval, the period is widened to whole intervals. If more than `gaps`
        failures came exactly at the end of observation, the period would have no length, so it is widened
        back to the previous failure time.
        """
        history = self.history
        first_row = int(np.searchsorted(history.cumulative, history.failures - self.gaps, side="right"))
        if history.kind == "events" and history.failures > self.gaps:
            period_start = history.failure_times[-self.gaps - 1]
            if period_start < history.end:
                return self.gaps / float(history.end - period_start)
        period_start = (
            history.times[first_row - 1] if first_row and history.cumulative[first_row - 1] else 0.0
        )
        return float(history.counts[first_row:].sum() / (history.end - period_start))

    def new_failures(self, times: Array) -> Array:
        return self.rate * (times - self.history.end)

    @property
    def distribution(self) -> PoissonProcess:
        return PoissonProcess(self.history.end, self.new_failures)

    def summary(self) -> dict[str, Any]:
        return {"rate": self.rate}


@dataclass
class RecentGaps(Forecaster):
    """RecentGaps is the model `recent_gaps`. Its setting `gaps` is the number of recent gaps to average."""

    gaps: int

    def __post_init__(self) -> None:
        require_whole("gaps", self.gaps)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        return [RecentGapsFit(history, self.gaps) for history in histories]
