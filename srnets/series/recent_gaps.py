"""The baseline for forecasts of the next failure: exponential gaps, at the mean of the latest ones."""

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
    """A Poisson process at the rate of the last `gaps` failures."""

    gaps: int

    @cached_property
    def rate(self) -> float:
        """The failures per unit of time since the failure, or the interval, before the last `gaps` failures.

        Quiet time at the end counts. An interval counts whole, and so does a run of more than `gaps` ties,
        which would otherwise make the rate infinite.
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
    """The forecaster of conf/model/recent_gaps.yaml."""

    gaps: int

    def __post_init__(self) -> None:
        require_whole("gaps", self.gaps)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        return [RecentGapsFit(history, self.gaps) for history in histories]
