"""What a test lead asks, checked once. Every length is in the history's own unit."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from srnets.errors import require
from srnets.history import FailureHistory

COST_FLAGS = "--cost-testing, --cost-before and --cost-after"
_MOST_NEXT_FAILURES = 100
# As multiples of the history's length. Beyond them, differences of counts drown in rounding.
_SHORTEST_LENGTH, _LONGEST_LENGTH = 1e-9, 1e3


@dataclass(frozen=True)
class Questions:
    """The flags of `srnets forecast`. A length of None takes its default from the history."""

    horizon: float | None = None
    next: int = 3
    mission: float | None = None
    level: float = 0.9
    target_rate: float | None = None
    target_reliability: float | None = None
    cost_testing: float | None = None
    cost_before: float | None = None
    cost_after: float | None = None

    def __post_init__(self) -> None:
        for name in ("horizon", "mission", "target_rate", "cost_testing"):
            self._check(name, lambda value: 0 < value < 1e100, "a number above 0")
        for name in ("cost_before", "cost_after"):
            self._check(name, lambda value: 0 <= value < 1e100, "a cost of 0 or more")
        self._check("level", lambda value: 0.5 <= value <= 0.99, "a share from 0.5 to 0.99, such as 0.9")
        self._check(
            "target_reliability", lambda value: 0 < value < 1, "a chance between 0 and 1, such as 0.9"
        )
        self._check(
            "next",
            lambda value: 1 <= value <= _MOST_NEXT_FAILURES,
            f"a number from 1 to {_MOST_NEXT_FAILURES}",
        )
        require(
            self.target_reliability is None or self.mission is not None,
            "--target-reliability needs --mission, the length of time that must pass without a failure.",
        )
        given = [cost is not None for cost in (self.cost_testing, self.cost_before, self.cost_after)]
        require(all(given) or not any(given), f"The cheapest release time needs all of {COST_FLAGS}.")

    def lengths(self, history: FailureHistory) -> tuple[float, float]:
        """The horizon and the mission. Neither default depends on the model, so that models compare."""
        low, high = _SHORTEST_LENGTH * history.end, _LONGEST_LENGTH * history.end
        cure = f"{low:.3g} to {high:.3g}, since {history.name} covers {history.end:g} {history.unit}"
        for name in ("horizon", "mission"):
            self._check(name, lambda value: low <= value <= high, cure)
        return (
            self.horizon or round_down(history.end / 3),
            self.mission or round_down(history.end / history.failures),
        )

    def _check(self, name: str, valid: Callable[[float], bool], cure: str) -> None:
        if (value := getattr(self, name)) is not None:
            require(valid(value), f"--{name.replace('_', '-')} is {value}; give {cure}.")


def round_down(value: float) -> float:
    """The largest of 1, 2, 3 or 5 times a power of ten that does not exceed the value."""
    exponent = math.floor(math.log10(value))
    candidates = (float(f"{digit}e{power}") for power in (exponent - 1, exponent) for digit in (1, 2, 3, 5))
    return max(candidate for candidate in candidates if candidate <= value)
