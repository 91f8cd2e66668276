"""The prequential protocol: from every origin, forecast the distribution of the next observation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from srnets.errors import require
from srnets.evaluation.protocols.causal import Protocol
from srnets.history import FailureHistory

# Above this share of zero gaps, the times are too coarse to be read as exact. Musa's systems have up to 6%.
_MANY_TIES = 0.1


@dataclass(frozen=True)
class PrequentialProtocol(Protocol):
    """The target is the next gap where a history has failure times, and else the next interval's count.

    The backtest's table gains the columns `pit` and `log_density`; see `srnets.distributions.one_step`.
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
