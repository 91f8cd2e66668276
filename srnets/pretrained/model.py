"""This module holds the forecaster `auto`, and chooses which of its networks forecasts a history.

A history is the record of a project's bugs, or failures, over time. `auto` has three pretrained networks. The
arrival network forecasts new bugs in a history with calendar dates. The stepping network does so in any
history, even one timed in hours of testing. The fixing network forecasts how bugs are closed. Each network
forecasts by drawing many futures, also called paths: simulated courses of events after the history ends.

A history usually comes from an export, the file of bugs that the user saved from a bug tracker. If the
history is that of one release, it may also carry the bugs of the project's other releases, which the arrival
network uses as further input.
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
from srnets.pretrained.calendar.input_history import (
    history_for_arrivals,
    lacks_other_versions,
    suits_arrival_network,
)
from srnets.pretrained.calendar.open_bugs import OpenBugSimulator
from srnets.pretrained.calendar.origins import CalendarOrigins
from srnets.pretrained.futures import Futures, MixedFutures
from srnets.pretrained.futures_fit import FuturesFit
from srnets.pretrained.legacy.format1.fit import PretrainedFit
from srnets.pretrained.legacy.format2 import Format2Fit
from srnets.pretrained.random_numbers import RandomNumbers
from srnets.pretrained.stepping.futures import SteppingFutures
from srnets.pretrained.weights import Weights, read_weights, read_weights_file, weights_of_network


@dataclass(frozen=True, eq=False)
class AutoFit(FuturesFit):
    """An AutoFit pairs a history with the weights of the three networks.

    Nothing is computed from the weights until a forecast is asked for.

    The fields below are detected from the history when it is fitted. They are saved with the fit, so that a
    saved fit gives the same forecasts even if a later version of srnets detects them differently.

    Attributes:
        bulk: The days on which bugs were imported, filed or closed in bulk. The networks do not see those
            bugs.
        log_start: The time at which the export begins, if earlier bugs are missing from it; otherwise None.
        alone: Whether the history is that of one release, and the export has almost no bugs of the project's
            other releases. If so, the forecast of new bugs ignores those other releases.
    """

    bulk: tuple[BulkDay, ...] = ()
    log_start: float | None = None
    alone: bool = False

    @classmethod
    def of(cls, history: FailureHistory, weights: Weights) -> "AutoFit":
        """Return the fit of a history, with the fields detected from it."""
        return cls(
            history,
            weights,
            tuple(bulk_days(history)),
            late_log_start(history),
            lacks_other_versions(history),
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """Return a note for the user if the export lacks the earlier releases' bugs."""
        # `project.dated` lists the project's other releases whose release day is known.
        if not (self.alone and self.history.project and self.history.project.dated):
            return ()
        return (
            "The earlier releases have too few bugs here to learn from, so the forecast uses only this "
            "version's bugs. If the export leaves out the earlier releases' bugs, export those bugs too.",
        )

    def sample_open_bugs(
        self, times: ArrayLike, paths: int = 1000, seed: int = 0, new_bugs: bool = True
    ) -> Array:
        """Return sampled open bugs as [path, time]. `Fit.sample_open_bugs` describes the arguments."""
        # The fixing network steps through fixed windows of time, and needs the new bugs at the end of each.
        # Those ends are therefore added to the times to sample, and dropped from the result. Otherwise the
        # new bugs there would be interpolated, and a path would depend on which times were requested.
        requested_times = self._forecast_times(times)
        window_ends = self._fixing.edges_through(requested_times.max(initial=0))
        open_bugs = super().sample_open_bugs(np.append(requested_times, window_ends), paths, seed, new_bugs)
        return open_bugs[:, : len(requested_times)]

    def open_bug_paths(self, times: Array, new: Array, seed: int) -> Array:
        """Return the open bugs as [path, time], simulated by the fixing network with this fit's weights.

        `new` has the same shape, and holds each path's cumulative new bugs since the end of the history.
        """
        return self._fixing.along(self, times, new, seed)

    def updated(self, history: FailureHistory) -> Fit:
        """Return a fit of a longer history with the same weights."""
        return self.of(history, self.weights)

    @cached_property
    def _fixing(self) -> OpenBugSimulator:
        return OpenBugSimulator(weights_of_network(self.weights, "fixing"), self.history, self.bulk)

    def _draw_futures(self, seed: tuple[int, int]) -> Futures:
        """Return a fixed-size batch of simulated futures. `seed` is (random seed, number of the batch)."""
        # `history_for_arrivals` removes the bugs that were filed in bulk.
        history, random_numbers = history_for_arrivals(self.history, self.bulk), RandomNumbers(seed)
        history = replace(history, version=None, project=None) if self.alone else history
        # Weights files call the arrival network "finding".
        stepping_weights, arrival_weights = (
            weights_of_network(self.weights, network) for network in ("stepping", "finding")
        )
        # `history.week` is None if the history has no dates. The arrival network also suits only histories
        # whose length is in the range that it was trained on.
        if history.week is None or not suits_arrival_network(history):
            return SteppingFutures(stepping_weights, history, random_numbers)
        forecast_start = CalendarOrigins.at_end(history, history.week, self.log_start)
        arrival_futures = ArrivalFutures(arrival_weights, forecast_start, random_numbers)
        if history.release_time is None and history.project is None:
            # Without a release date or other releases, the arrival network knows no more than the stepping
            # network, so the futures of both are mixed. Mixing is safe: the continuous ranked probability
            # score (an error) of a mixture is never above the mean score of its parts.
            return MixedFutures(arrival_futures, SteppingFutures(stepping_weights, history, random_numbers))
        return arrival_futures


class Pretrained(Forecaster):
    """Pretrained is `model=auto`. It needs no training on the history, as its networks are trained already.

    Args:
        weights: The path of a weights file that train.py wrote with `experiment=pretrain` or `finetune`.
            None means the shipped weights, which come with srnets.
    """

    def __init__(self, weights: str | None) -> None:
        self.format_version, self.weights = read_weights_file(weights)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        # Weights files of the older formats 1 and 2 hold other networks, so each format has its class of fit.
        make_fit = {1: PretrainedFit, 2: Format2Fit, 3: AutoFit.of}[self.format_version]
        return [make_fit(history, self.weights) for history in histories]


def shipped_open_bug_simulator(history: FailureHistory) -> OpenBugSimulator:
    """Return a simulator of a history's open bugs, which runs the fixing network with the shipped weights.

    Models that have no fixing network of their own use it to forecast open bugs.
    """
    return OpenBugSimulator(_shipped_fixing_weights(), history, bulk_days(history))


@cache
def _shipped_fixing_weights() -> Weights:
    return weights_of_network(read_weights(), "fixing")
