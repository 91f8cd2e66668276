"""This module defines the prequential protocol, which scores the distribution of each next observation.

A protocol is the set of rules of a backtest: from which points of a failure history a model forecasts, and
what it forecasts. "Prequential" is short for predictive and sequential. At each of those points, the model
sees the observations so far and gives a probability distribution for the next one. A gap is the time between
one failure and the next.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from srnets.errors import require
from srnets.evaluation.protocols.causal import Protocol
from srnets.history import FailureHistory

# A gap is zero if two failures have the same recorded time. If more than this share of the gaps are zero, a
# note warns that the times are too coarse to be read as exact. The value was set by hand. It lies above the
# 6% that Musa's classic data sets reach, so that they get no such note.
_ZERO_GAP_SHARE_TO_WARN = 0.1


@dataclass(frozen=True)
class PrequentialProtocol(Protocol):
    """A PrequentialProtocol scores forecasts of the next gap, or of the next interval's failure count.

    The backtest's table gains two columns. `pit` is the probability that the forecast gave to a value no
    larger than the outcome, and `log_density` is the log of the outcome's density or probability.
    `srnets.distributions.one_step` computes them.

    Attributes:
        name: The protocol's name in configs, which must be one of `names`.
        target: The quantity to forecast, which must be one of `targets`. "auto" means "gap" for a history of
            failure times, and "count" for a history of counts per interval.
        horizons: How far ahead to forecast. Only the next observation is allowed.
    """

    name: str = "prequential"
    target: str = "auto"
    horizons: Sequence[str | int] = ("next",)

    names: ClassVar[tuple[str, ...]] = ("prequential",)
    targets: ClassVar[tuple[str, ...]] = ("auto", "count", "gap")

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            tuple(self.horizons) == ("next",),
            "protocol=prequential scores the next observation only; leave out protocol.horizons.",
        )

    def target_of(self, history: FailureHistory) -> str:
        target, content = ("gap", "failure times") if history.kind == "events" else ("count", "counts")
        require(
            self.target in ("auto", target),
            f"{history.name} holds {content}, so protocol=prequential scores its next {target}; "
            "leave out protocol.target.",
        )
        return target

    def notes(self, history: FailureHistory) -> list[str]:
        # In a history of failure times (the kind "events"), `len` counts the distinct times.
        notes, zero_gaps = super().notes(history), history.failures - len(history)
        if history.kind == "events" and zero_gaps > _ZERO_GAP_SHARE_TO_WARN * history.failures:
            notes.append(
                f"{zero_gaps} of the {history.failures} gaps between the failures of {history.name} are "
                "zero, because failures share a recorded time. The models assume exact times, so counts per "
                "day or week would be a fairer test of them."
            )
        return notes
