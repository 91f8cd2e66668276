"""This module defines the prequential protocol, which scores the distribution of each next observation.

"Prequential" is short for predictive and sequential. At each origin, a point of the history, the model sees
the observations so far and gives a probability distribution for the next one. A gap is the time between one
failure and the next.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from srnets.errors import require
from srnets.evaluation.protocols.causal import Protocol
from srnets.history import FailureHistory

# If more than this share of the gaps are zero, a note warns that the times are too coarse to be read as
# exact. Musa's classic data sets have up to 6%, and get no such note.
_MANY_TIES = 0.1


@dataclass(frozen=True)
class PrequentialProtocol(Protocol):
    """A PrequentialProtocol forecasts the next gap of failure times, or else the next interval's count.

    The backtest's table gains two columns. `pit` is the probability that the forecast gave to a value no
    larger than the outcome, and `log_density` is the log of the outcome's density or probability.
    `srnets.distributions.one_step` computes them.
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
        notes, ties = super().notes(history), history.failures - len(history)
        if history.kind == "events" and ties > _MANY_TIES * history.failures:
            notes.append(
                f"{ties} of the {history.failures} gaps of {history.name} are zero, which no continuous "
                "forecast expects; counts per day or week would be a fairer test."
            )
        return notes
