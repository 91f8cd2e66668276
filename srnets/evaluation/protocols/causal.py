"""This module defines the default protocol, which forecasts from every observation after the first fifth.

A protocol is the set of rules of a backtest. It chooses the origins, which are the points of a history from
which forecasts are made, and the horizons, which say how far ahead they look. It also sets the target, the
quantity to forecast: the cumulative `count` of failures, the `time` of a failure, or the `gap` between two
failures. "Causal" means that a model sees nothing after the origin. A suite is a named group of series.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from srnets.datamodules.project_log import FEWEST_BUGS
from srnets.datamodules.trackers import suite_of
from srnets.errors import SrnetsError, require, require_choice, require_whole
from srnets.forecaster import MIN_OBSERVATIONS
from srnets.history import Array, FailureHistory

# To bound the running time, a history with more than MOST_ORIGINS_IN_FULL origins is scored on only
# ORIGINS_OF_LONG_HISTORY of them.
MOST_ORIGINS_IN_FULL = 1000
ORIGINS_OF_LONG_HISTORY = 100


@dataclass(frozen=True)
class Protocol:
    """A Protocol holds the settings of conf/protocol/causal.yaml, and places the origins by them.

    An origin is given as the number of observations seen. For the targets `time` and `gap` each failure is
    one observation; for `count`, failures that share a time are one observation.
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
    """A tracker's series with fewer bugs than this is not loaded."""

    def __post_init__(self) -> None:
        require_choice("protocol.name", self.name, self.names)
        require_choice("protocol.target", self.target, self.targets)
        horizons = [self.horizons] if isinstance(self.horizons, str | int) else self.horizons
        object.__setattr__(self, "horizons", tuple(dict.fromkeys(horizons)))
        require(self.horizons, "protocol.horizons is empty; list next, end or numbers of steps.")
        for horizon in self.horizons:
            self._check_horizon(horizon)
        require_whole("protocol.stride", self.stride)
        require_whole("protocol.refit_every", self.refit_every)
        for setting in ("first_origin", "max_origins"):
            if getattr(self, setting) is not None:
                require_whole(f"protocol.{setting}", getattr(self, setting))
        for setting in ("start_share", "level"):
            share = getattr(self, setting)
            valid = isinstance(share, float) and 0 < share < 1
            require(valid, f"protocol.{setting} is {share!r}; give a share between 0 and 1.")

    @property
    def needs(self) -> str:
        """This is a sentence, for error messages, that says what a series must have to be scored."""
        return f"protocol={self.name} needs a failure and {MIN_OBSERVATIONS + 1} observations."

    def target_of(self, history: FailureHistory) -> str:
        """Return what is forecast for this history: `count`, `time` or `gap`."""
        return self.target

    def parts(self, history: FailureHistory) -> list[FailureHistory]:
        """Return the series to score: the history itself, though a subclass may split it into releases."""
        return [history]

    def scorable(self, suite: Iterable[FailureHistory]) -> list[FailureHistory]:
        """Return the series of a suite that can be forecast from at least one origin, whatever the model."""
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
        """Return the history as a model is given it at an origin."""
        # A tracker suite holds the actual release dates, which nobody knew in advance, so they are removed
        # here. Only the calendar and release protocols pass them on, since those can withhold or distort
        # them.
        history = without_context(history) if suite_of(history.name) else history
        return history.head(origin) if self.target_of(history) == "count" else history.first_failures(origin)

    def origins(self, history: FailureHistory) -> list[int]:
        """Return the origins to forecast from, in order."""
        eligible = self._eligible_origins(history)
        long_history_limit = ORIGINS_OF_LONG_HISTORY if len(eligible) > MOST_ORIGINS_IN_FULL else None
        limit = self.max_origins or long_history_limit
        if limit is None or len(eligible) <= limit:
            return list(eligible)
        # The origins are split into `limit` equal parts, and the middle origin of each part is used.
        return [eligible[(2 * part + 1) * len(eligible) // (2 * limit)] for part in range(limit)]

    def notes(self, history: FailureHistory) -> list[str]:
        """Return sentences on what the models are told, and on any origins that are left out."""
        notes = []
        used, eligible = len(self.origins(history)), len(self._eligible_origins(history))
        if used < eligible and self.max_origins:
            notes.append(
                f"Each set is scored on at most {used} evenly spaced origins (protocol.max_origins)."
            )
        elif used < eligible:
            notes.append(
                f"{history.name} is long, so {used} evenly spaced origins of its {eligible} are scored; "
                "protocol.max_origins changes that."
            )
        if self.stride > 1:
            notes.append(f"One origin in {self.stride} is scored (protocol.stride).")
        if self.refit_every > 1:
            notes.append(f"Models are refitted at one origin in {self.refit_every} (protocol.refit_every).")
        return notes + self._context_notes(history)

    def _context_notes(self, history: FailureHistory) -> list[str]:
        told = history.release_time is not None and not suite_of(history.name)
        return ["Models are told the release date at every origin."] if told else []

    def _with_origins(self, histories: Iterable[FailureHistory]) -> list[FailureHistory]:
        kept = []
        for history in histories:
            with suppress(SrnetsError):
                first = self._eligible_origins(history)[0]
                # If the bugs up to the first origin were entered in one or two batches, no model has enough
                # observations to fit, so the series is left out.
                if self.target_of(history) != "count" or len(self.cut(history, first)) >= MIN_OBSERVATIONS:
                    kept.append(history)
        return kept

    def _check_horizon(self, horizon: str | int) -> None:
        if horizon not in ("next", "end"):
            require_whole("A horizon other than next and end", horizon)

    def _eligible_origins(self, history: FailureHistory) -> Sequence[int]:
        """Return all origins at the protocol's stride, before `origins` limits their number."""
        total = len(self.observed(history)[0])
        first = self.first_origin or max(MIN_OBSERVATIONS, math.ceil(round(total * self.start_share, 9)))
        if self.target_of(history) == "count":
            first = max(first, int(np.searchsorted(history.cumulative, 1)) + 1)
        require(
            first < total,
            f"{history.name} is too short to backtest: it has {history.failures} failures in {total} "
            f"observations, and the first forecast is of observation {first + 1}. Give a longer history.",
        )
        return range(first, total, self.stride)


def without_context(history: FailureHistory) -> FailureHistory:
    """Return the history without its release date, its version and the project's other releases."""
    return replace(history, release_time=None, version=None, project=None)
