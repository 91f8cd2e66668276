"""This module holds the forecaster `auto`, and chooses which of its networks forecasts a history.

`auto` has three pretrained networks. The arrival network forecasts new bugs in a history with dates, the
stepping network forecasts new failures in any history, and the fixing network forecasts how bugs are closed.
They sample futures, or paths: simulated courses of events after the history ends. An export is the user's
file of bugs, saved from a tracker.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from srnets.forecaster import Fit, Forecaster, Progress
from srnets.history import Array, FailureHistory
from srnets.history.bulk_days import BulkDay, bulk_days
from srnets.history.log_start import late_log_start
from srnets.pretrained.calendar.arrivals import ArrivalFutures
from srnets.pretrained.calendar.input_history import history_for_arrivals, on_calendar, stands_alone
from srnets.pretrained.calendar.open_bugs import OpenBugSimulator
from srnets.pretrained.calendar.origins import CalendarOrigins
from srnets.pretrained.futures import Futures, MixedFutures
from srnets.pretrained.futures_fit import FuturesFit
from srnets.pretrained.legacy.format1.fit import PretrainedFit
from srnets.pretrained.legacy.format2 import Format2Fit
from srnets.pretrained.random_numbers import RandomNumbers
from srnets.pretrained.stepping.futures import SteppingFutures
from srnets.pretrained.weights import Weights, part_of, read_weights, read_weights_file


@dataclass(frozen=True, eq=False)
class AutoFit(FuturesFit):
    """An AutoFit is a history with weights of format 3. The networks run when a forecast is asked for.

    The fields below are detected from the history when it is fitted. They are stored, so that a later change
    in their detection changes no saved forecast.

    Attributes:
        bulk: The days on which bugs were imported, filed or closed in bulk. The networks do not see those
            bugs.
        log_start: The time at which the export begins, if earlier bugs are missing from it; otherwise None.
        alone: Whether the export lacks the other releases' bugs. If so, the forecast of new bugs ignores the
            project's other releases.
    """

    bulk: tuple[BulkDay, ...] = ()
    log_start: float | None = None
    alone: bool = False

    @classmethod
    def of(cls, history: FailureHistory, weights: Weights) -> "AutoFit":
        """Return the fit of a history, with the fields detected from it."""
        return cls(
            history, weights, tuple(bulk_days(history)), late_log_start(history), stands_alone(history)
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """Return a note for the user if the export lacks the earlier releases' bugs."""
        if not (self.alone and self.history.project and self.history.project.dated):
            return ()
        return (
            "The earlier releases have too few bugs here to go by, so the forecast rests on this version's "
            "alone. If the export leaves their bugs out, export those too.",
        )

    def sample_open_bugs(
        self, times: ArrayLike, paths: int = 1000, seed: int = 0, new_bugs: bool = True
    ) -> Array:
        """Return sampled open bugs as [path, time]. `Fit.sample_open_bugs` describes the arguments."""
        # The fixing network works in windows of time. Their ends are sampled too and then dropped, so that a
        # path does not depend on which times are asked.
        at = self._forecast_times(times)
        edges = self._fixing.edges_through(at.max(initial=0))
        return super().sample_open_bugs(np.append(at, edges), paths, seed, new_bugs)[:, : len(at)]

    def open_bug_paths(self, times: Array, new: Array, seed: int) -> Array:
        """Return the open bugs [path, time] along paths of `new` bugs, from this fit's own fixing network."""
        return self._fixing.along(self, times, new, seed)

    def updated(self, history: FailureHistory) -> Fit:
        """Return a fit of a longer history with the same weights."""
        return self.of(history, self.weights)

    @cached_property
    def _fixing(self) -> OpenBugSimulator:
        return OpenBugSimulator(part_of(self.weights, "fixing"), self.history, self.bulk)

    def _drawn(self, seed: tuple[int, int]) -> Futures:
        history, random = history_for_arrivals(self.history, self.bulk), RandomNumbers(seed)
        history = replace(history, version=None, project=None) if self.alone else history
        stepping, arrival = (part_of(self.weights, network) for network in ("stepping", "finding"))
        if history.week is None or not on_calendar(history):
            return SteppingFutures(stepping, history, random)
        futures = ArrivalFutures(
            arrival, CalendarOrigins.at_end(history, history.week, self.log_start), random
        )
        if history.release_time is None and history.project is None:
            # Without a release day or a project, both networks have the same information. Their futures are
            # mixed, because a mixture's error, as measured by the continuous ranked probability score, is
            # never above the mean of its parts' errors.
            return MixedFutures(futures, SteppingFutures(stepping, history, random))
        return futures


class Pretrained(Forecaster):
    """Pretrained is `model=auto`. It needs no training on the history, as its networks are trained already.

    Args:
        weights: The path of a file from `experiment=pretrain` or `finetune`. None means the shipped weights.
    """

    def __init__(self, weights: str | None) -> None:
        self.format_version, self.weights = read_weights_file(weights)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        make_fit = {1: PretrainedFit, 2: Format2Fit, 3: AutoFit.of}[self.format_version]
        return [make_fit(history, self.weights) for history in histories]


def shipped_fixing(history: FailureHistory) -> OpenBugSimulator:
    """Return the shipped fixing network for a history. Every other model forecasts open bugs with it."""
    return OpenBugSimulator(_shipped_fixing_weights(), history, bulk_days(history))


@cache
def _shipped_fixing_weights() -> Weights:
    return part_of(read_weights(), "fixing")
