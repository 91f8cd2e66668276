"""This module defines `recent_gaps`, the naive model that forecasts of the next failure should beat.

A gap is the time between two failures. Coming gaps are exponential, with the mean of the latest gaps.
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
        """This is the failures per unit of time, over the period that holds the last `gaps` failures.

        The period runs to the end of the history, even if the last failure came earlier. For counts, it is
        widened to whole intervals. It is also widened if more than `gaps` failures came at the very end,
        because it would otherwise have no length.
        """
        history = self.history
        earlier = int(np.searchsorted(history.cumulative, history.failures - self.gaps, side="right"))
        if history.kind == "events" and history.failures > self.gaps:
            since = history.failure_times[-self.gaps - 1]
            if since < history.end:
                return self.gaps / float(history.end - since)
        since = history.times[earlier - 1] if earlier and history.cumulative[earlier - 1] else 0.0
        return float(history.counts[earlier:].sum() / (history.end - since))

    def new_failures(self, times: Array) -> Array:
        return self.rate * (times - self.history.end)

    @property
    def distribution(self) -> PoissonProcess:
        return PoissonProcess(self.history.end, self.new_failures)

    def summary(self) -> dict[str, Any]:
        return {"rate": self.rate}


@dataclass
class RecentGaps(Forecaster):
    """RecentGaps is the forecaster of conf/model/recent_gaps.yaml."""

    gaps: int

    def __post_init__(self) -> None:
        require_whole("gaps", self.gaps)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        return [RecentGapsFit(history, self.gaps) for history in histories]
