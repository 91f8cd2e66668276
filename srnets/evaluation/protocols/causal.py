"""This module defines `Protocol`, the default rules of a backtest and the base class of the other protocols.

A backtest cuts a history (the record of one project's failures, also called a series) at many points. It fits
a model to the part before each point, and scores the forecast against what followed. The protocol chooses:

- the origins, which are the points from which forecasts are made. By default, every observation after the
  first fifth of the history is an origin;
- the horizons, which say how far ahead the forecasts look;
- the target, the quantity to forecast: the cumulative `count` of failures, the `time` of a failure, or the
  `gap` between two failures.

The default protocol is called "causal" because a model sees nothing after the origin.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from srnets.datamodules.project_log import FEWEST_BUGS
from srnets.datamodules.trackers import tracker_suite_of
from srnets.errors import SrnetsError, require, require_choice, require_whole
from srnets.forecaster import MIN_OBSERVATIONS
from srnets.history import Array, FailureHistory

# To bound the running time, a history with more than MOST_ORIGINS_IN_FULL origins is scored on only
# ORIGINS_OF_LONG_HISTORY of them, unless `max_origins` is set. Both numbers were set by hand.
MOST_ORIGINS_IN_FULL = 1000
ORIGINS_OF_LONG_HISTORY = 100


@dataclass(frozen=True)
class Protocol:
    """A Protocol holds the settings of conf/protocol/causal.yaml, and chooses the origins accordingly.

    An origin is given as the number of observations that the model sees. For the targets `time` and `gap`,
    each failure is one observation. For `count`, an observation is one interval, or one distinct failure
    time.

    Attributes:
        name: "causal", or "as_published" to let a model follow its paper's procedure even where that
            procedure uses later data.
        target: The quantity to forecast: "count", "time" or "gap".
        horizons: The observations to forecast from each origin. "next" is the next observation, "end" is the
            history's last, and a number k is the k-th observation after the origin.
        first_origin: The first origin. If it is None, `start_share` decides.
        start_share: The share of the observations that lie before the first origin.
        stride: The distance between origins. For example, 5 scores every fifth origin.
        refit_every: The model is fitted anew at only one in this many scored origins.
        max_origins: The largest number of origins to score in one history, or None for the default limit.
        level: The probability that a forecast interval should cover, such as 0.9.
        names: The values of `name` that this class implements.
        targets: The values of `target` that this class allows.
    """

    name: str = "causal"
    target: str = "count"
    horizons: Sequence[str | int] = ("next", "end")
    first_origin: int | None = None
    start_share: float = 0.2
    stride: int = 1
    refit_every: int = 1
    max_origins: int | None = None
    level: float = 0.9

    names: ClassVar[tuple[str, ...]] = ("causal", "as_published")
    targets: ClassVar[tuple[str, ...]] = ("count", "time", "gap")
    fewest_bugs: ClassVar[int] = FEWEST_BUGS
    """A series from a bug tracker is left out when the data is loaded if it has fewer bugs than this."""

    def __post_init__(self) -> None:
        require_choice("protocol.name", self.name, self.names)
        require_choice("protocol.target", self.target, self.targets)
        horizons = [self.horizons] if isinstance(self.horizons, str | int) else self.horizons
        object.__setattr__(self, "horizons", tuple(dict.fromkeys(horizons)))
        require(
            self.horizons,
            "protocol.horizons is empty; list one or more of next, end, or a number of observations ahead.",
        )
        for horizon in self.horizons:
            self._check_horizon(horizon)
        require_whole("protocol.stride", self.stride)
        require_whole("protocol.refit_every", self.refit_every)
        for setting in ("first_origin", "max_origins"):
            if getattr(self, setting) is not None:
                require_whole(f"protocol.{setting}", getattr(self, setting))
        for setting in ("start_share", "level"):
            share = getattr(self, setting)
            is_valid = isinstance(share, float) and 0 < share < 1
            require(is_valid, f"protocol.{setting} is {share!r}; give a share between 0 and 1.")

    @property
    def needs(self) -> str:
        """This is a sentence, for error messages, that says what a series must have to be scored."""
        return (
            f"protocol={self.name} needs a series with at least one failure and at least "
            f"{MIN_OBSERVATIONS + 1} observations."
        )

    def target_of(self, history: FailureHistory) -> str:
        """Return what is forecast for this history: `count`, `time` or `gap`."""
        return self.target

    def parts(self, history: FailureHistory) -> list[FailureHistory]:
        """Return the series to score: the history itself, though a subclass may split it into releases."""
        return [history]

    def scorable(self, suite: Iterable[FailureHistory]) -> list[FailureHistory]:
        """Return the series of a suite (a group of histories) that have at least one origin to score."""
        parts = []
        for history in suite:
            with suppress(SrnetsError):
                parts += self.parts(history)
        return self._with_origins(parts)

    def observed(self, history: FailureHistory) -> tuple[Array, Array]:
        """Return the time of each observation, and the target's value at it."""
        if self.target_of(history) == "count":
            return history.times, history.cumulative
        times = history.failure_times
        return times, times if self.target_of(history) == "time" else np.diff(times, prepend=0)

    def cut(self, history: FailureHistory, origin: int) -> FailureHistory:
        """Return the part of the history that a model sees at an origin."""
        # `tracker_suite_of` is None unless the history comes from one of srnets' built-in bug-tracker data
        # sets. Those record the day on which each release really came out. Nobody knew that day in advance,
        # so it is hidden from the model. (The subclasses for `protocol=calendar` and `protocol=release` have
        # a setting that reveals it.)
        history = without_context(history) if tracker_suite_of(history.name) else history
        return history.head(origin) if self.target_of(history) == "count" else history.first_failures(origin)

    def origins(self, history: FailureHistory) -> list[int]:
        """Return the origins to forecast from, in order."""
        eligible_origins = self._eligible_origins(history)
        long_history_limit = ORIGINS_OF_LONG_HISTORY if len(eligible_origins) > MOST_ORIGINS_IN_FULL else None
        most_origins = self.max_origins or long_history_limit
        if most_origins is None or len(eligible_origins) <= most_origins:
            return list(eligible_origins)
        # The origins are split into `most_origins` equal blocks, and the middle one of each block is used.
        return [
            eligible_origins[(2 * part + 1) * len(eligible_origins) // (2 * most_origins)]
            for part in range(most_origins)
        ]

    def notes(self, history: FailureHistory) -> list[str]:
        """Return notes for the user on skipped origins and refits, and on a release date told to models."""
        notes = []
        used_count, eligible_count = len(self.origins(history)), len(self._eligible_origins(history))
        if used_count < eligible_count and self.max_origins:
            notes.append(
                f"Each data set is scored on at most {used_count} evenly spaced forecast origins "
                "(protocol.max_origins)."
            )
        elif used_count < eligible_count:
            notes.append(
                f"{history.name} is long, so only {used_count} of its {eligible_count} forecast origins are "
                "scored, evenly spaced; set protocol.max_origins to score more or fewer."
            )
        if self.stride > 1:
            notes.append(f"One origin in {self.stride} is scored (protocol.stride).")
        if self.refit_every > 1:
            notes.append(f"Models are refitted at one origin in {self.refit_every} (protocol.refit_every).")
        return notes + self._context_notes(history)

    def _context_notes(self, history: FailureHistory) -> list[str]:
        """Return notes on what the models are given besides the failures, such as the release date."""
        passes_release_date = history.release_time is not None and not tracker_suite_of(history.name)
        return ["Models are told the release date at every origin."] if passes_release_date else []

    def _with_origins(self, histories: Iterable[FailureHistory]) -> list[FailureHistory]:
        """Return the histories that have an origin, and enough observations at the first one to be fitted."""
        kept_histories = []
        for history in histories:
            with suppress(SrnetsError):
                first_origin = self._eligible_origins(history)[0]
                # Bugs that share a time are one observation. So if the bugs up to the first origin were all
                # entered at one or two times, no model has enough observations, and the series is left out.
                if (
                    self.target_of(history) != "count"
                    or len(self.cut(history, first_origin)) >= MIN_OBSERVATIONS
                ):
                    kept_histories.append(history)
        return kept_histories

    def _check_horizon(self, horizon: str | int) -> None:
        if horizon not in ("next", "end"):
            # The error message continues: "... is 'soon'; give a whole number of 1 or more."
            require_whole("A horizon other than next and end", horizon)

    def _eligible_origins(self, history: FailureHistory) -> Sequence[int]:
        """Return all origins at the protocol's stride, before `origins` limits their number."""
        observation_count = len(self.observed(history)[0])
        first_origin = self.first_origin or max(
            MIN_OBSERVATIONS, math.ceil(round(observation_count * self.start_share, 9))
        )
        if self.target_of(history) == "count":
            # A model needs at least one failure, so the first origin comes after the first nonzero count.
            first_origin = max(first_origin, int(np.searchsorted(history.cumulative, 1)) + 1)
        require(
            first_origin < observation_count,
            f"{history.name} is too short to backtest: it has {history.failures} failures in "
            f"{observation_count} observations, and the first forecast is of observation {first_origin + 1}. "
            "Give a longer history.",
        )
        return range(first_origin, observation_count, self.stride)


def without_context(history: FailureHistory) -> FailureHistory:
    """Return the history without its release date, its version and the project's other releases."""
    return replace(history, release_time=None, version=None, project=None)
