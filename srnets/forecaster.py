"""This module defines `Forecaster`, the interface of every model: it takes a history and returns a fit.

A history is the record of one project's failures so far. A forecast origin is the time from which a forecast
is made. A backtest cuts one history at many origins, fits the model to each shortened history, and scores the
forecasts against what came next.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from srnets.errors import FitError
from srnets.fit import Fit as Fit
from srnets.fit import load_fit as load_fit
from srnets.history import FailureHistory

MIN_OBSERVATIONS = 3
"""A history needs this many observations. An observation is one interval, or one distinct failure time."""
MIN_CALENDAR_WEEKS = 1
"""The pretrained model `auto` ignores the dates of a history that is shorter than this many weeks."""
LATER_ORIGINS = "later origins, whose losses decided when its training stopped"
"""This text marks a forecast that was influenced by data from after its origin.

Old versions of srnets could train one network for each origin of a backtest, and stop them all when their
joint loss stopped improving. Data from later origins thus influenced the networks of earlier ones. For a fit
saved from such a run, `Fit.saw_later_origins` is true, and a backtest puts this text in its column
`saw_future`.
"""

Progress = Callable[[float], None]
"""A Progress function is called with the share of the work that is done, from 0 to 1."""


def no_progress(share: float) -> None:
    """Ignore a report of progress."""
    pass


@dataclass(frozen=True)
class Hindsight:
    """A Hindsight describes how to reproduce a paper whose procedure may use data from after the origin.

    For example, a paper may scale its inputs by the range of the whole data set, including the test part.

    Attributes:
        model: The model, set up to follow the paper's procedure on one data set.
        saw: A phrase for the user that says which later data the model uses, or "nothing".
        end_from_last_origin_only: If true, a backtest forecasts the data set's final value (the horizon
            `end`) only from its last origin, instead of from every origin.
    """

    model: Forecaster
    saw: str
    end_from_last_origin_only: bool = False


class Forecaster(ABC):
    """A Forecaster is a model that fits histories. It is given no data from after a history's end.

    `srnets.model(name)` returns one. To write your own, define `_fit_many`, and test it with
    `srnets.check_model`.

    Example:
        >>> fit = srnets.model("weibull").fit(srnets.load("tandem1"))
    """

    name = "model"
    reference: str | None = None
    """For a neural network, this names the simple model whose forecasts the network gives before training.

    That model is scored beside the network, to show what training adds.
    """

    def fit(self, history: FailureHistory) -> Fit:
        """Fit one history.

        Args:
            history: The failures so far. It needs three observations and one failure.

        Returns:
            A `Fit`, which forecasts from the end of the history.

        Raises:
            FitError: The model cannot forecast this history; the message says why.
        """
        (outcome,) = self.fit_many([history])
        if isinstance(outcome, FitError):
            raise FitError(f"{self.name} cannot forecast {history.name}: {outcome}") from outcome
        return outcome

    def fit_many(
        self, histories: Sequence[FailureHistory], progress: Progress = no_progress
    ) -> list[Fit | FitError]:
        """Fit many histories at once, which is often much faster. No fit depends on the other histories.

        Args:
            histories: The histories, such as one history cut at each origin of a backtest.
            progress: A function that is called with the share of the work done, from 0 to 1.

        Returns:
            For each history a `Fit`, or a `FitError` that says why there is none.

        Example:
            >>> history = srnets.load("tandem1")
            >>> fits = srnets.model("weibull").fit_many([history.head(10), history.head(15)])
        """
        refusals = [self._refusal(history) for history in histories]
        usable = [history for history, refusal in zip(histories, refusals, strict=True) if refusal is None]
        outcomes = iter(self._fit_many(usable, progress) if usable else ())
        return [next(outcomes) if refusal is None else FitError(refusal) for refusal in refusals]

    def with_hindsight(self, whole: FailureHistory) -> Hindsight:
        """Return this model set up as its paper ran it, which may involve looking ahead in the data.

        `whole` is the complete history, before it is cut at any origin. By default the model is unchanged and
        uses no later data. Only a backtest with `protocol=as_published` calls this.
        """
        return Hindsight(self, "nothing")

    @abstractmethod
    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> Sequence[Fit | FitError]:
        """Return a fit or a `FitError` for each history. `_refusal` has accepted them all."""

    def _refusal(self, history: FailureHistory) -> str | None:
        """Return why this history cannot be fitted, or None if it can."""
        if history.failures == 0:
            return (
                "there is no failure yet, so the history is too short; forecast once failures have occurred."
            )
        if len(history) < MIN_OBSERVATIONS:
            noun = "intervals" if history.kind == "grouped" else "distinct failure times"
            return f"the history is too short; it needs {MIN_OBSERVATIONS} {noun} and has {len(history)}."
        return None
